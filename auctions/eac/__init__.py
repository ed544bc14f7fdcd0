"""The Enduring Auction Capability: paragraphs 4 to 12 of the Response Procurement Rules."""
