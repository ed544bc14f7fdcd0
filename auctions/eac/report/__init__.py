"""Paragraphs 11 and 12: the Daily Auction Report, the contracts and the price chart."""
