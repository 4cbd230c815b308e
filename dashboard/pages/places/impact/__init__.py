"""The Before and after tab of an open place."""
