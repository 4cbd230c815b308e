"""Counts whose time or cell is not simply a column, and files that are not counts at all."""
