"""Results as tables: the CSV files and data frames of a settled month."""
