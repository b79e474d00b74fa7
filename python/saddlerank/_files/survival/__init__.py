"""From a grid to survival columns."""
