"""Stage 1: the files of users, read as they really come."""
