"""Demand and candidates, by id or by coordinates."""
