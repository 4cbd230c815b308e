"""The Places page: a table of named places, and the profile of one."""
