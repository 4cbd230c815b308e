"""Cells that come with no file of polygons: from their ids, or from coordinates."""
