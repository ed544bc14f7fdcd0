"""Recorded runs: making them, reading them, and knowing when they are out of date."""
