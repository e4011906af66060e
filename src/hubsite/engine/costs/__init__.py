"""Sparse client-to-candidate costs, from a network or a matrix."""
