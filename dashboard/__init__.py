"""The user interface: pages, figures, exports and the command line."""
