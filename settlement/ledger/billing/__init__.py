"""Issued statements, and the adjustments that pay each difference once (paragraph 12)."""
