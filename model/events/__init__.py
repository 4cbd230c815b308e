"""Stage 5: crowds. `attendance` counts them, and `detection` finds them."""
