"""Periods as the Map and Places pages share them: in an address, and in a picker."""
