"""Stage 4: people in every cell and slot."""
