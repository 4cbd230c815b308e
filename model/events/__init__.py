"""Stage 5: crowds, counted where they are drawn and found where nobody listed them."""
