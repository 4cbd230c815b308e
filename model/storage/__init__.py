"""The cache, the workspace, and writes that never leave half a file."""
