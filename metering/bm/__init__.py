"""BM unit data, as Elexon publishes it."""
