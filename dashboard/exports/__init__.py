"""Files that users export: tables, pictures and films."""
