"""The price-stack auctions: STOR day-ahead, Dynamic Containment and the weekly FFR trial."""
