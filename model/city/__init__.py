"""Stage 2: a city in memory, as a cell table and a slot × cell array for each channel."""
