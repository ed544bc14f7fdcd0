"""From files to a checked case: every table, read once and checked against the others."""
