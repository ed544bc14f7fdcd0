"""Paragraph 9: evidence in, events of default out. Pure functions, with no I/O and no clock."""
