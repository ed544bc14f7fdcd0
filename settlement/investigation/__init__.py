"""Investigating a line: its explanation, what-if, the difference between runs, reconciling and disputes."""
