"""The map of cells that every page draws on."""
