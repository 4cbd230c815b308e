"""Stage 1: reading users' files, in whatever format and layout they have."""
