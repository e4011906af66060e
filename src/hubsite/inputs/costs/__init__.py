"""Cost tables, long or wide."""
