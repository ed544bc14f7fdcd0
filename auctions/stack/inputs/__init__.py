"""Bids and buy orders, from our own tables or NESO's published files."""
