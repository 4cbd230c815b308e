"""Everything a person touches: pages, figures, exports and the command line."""
