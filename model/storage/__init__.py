"""The cache, and writes that never leave half a file."""
