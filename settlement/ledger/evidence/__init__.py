"""Stored input, and the case that it makes as of any load."""
