"""One module for each command, named as the command, with a `run` function."""
