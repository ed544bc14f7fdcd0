"""Evidence as clean timelines: meter readings, BM unit data, declarations and instructions."""
