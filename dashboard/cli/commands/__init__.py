"""One module for each command, named as the command, with a `run` function.

Help and mistyped options must be answered at once. So a module imports at its top only what its
options need, and `run` imports the rest under `slow_imports`.
"""
