"""A GIS layer of lines as a network."""
