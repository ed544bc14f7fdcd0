"""Auctions: bids in, awards and contracts out."""
