"""Who owes what: units, providers, contracts, transfers and determinations."""
