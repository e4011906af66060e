"""Highway structure: covers, towns, the random decomposition, and the dynamic program over it."""
