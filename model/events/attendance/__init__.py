"""How many people came to an event whose place and hours are known."""
