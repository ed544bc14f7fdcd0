"""Money and the application."""
