"""The approximation scheme of Feldmann and Saulpic, and their hardness reduction."""
