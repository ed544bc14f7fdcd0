"""Paragraphs 4 to 6 and Schedule 2: who may bid, with which units, for how many MW."""
