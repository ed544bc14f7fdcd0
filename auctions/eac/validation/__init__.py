"""Paragraphs 7 and 8: which orders enter the auction. An invalid one is rejected, and the rest go on."""
