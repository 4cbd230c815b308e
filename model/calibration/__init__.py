"""Stage 3: the methods that turn metadata into people, fitted and scored on the census."""
