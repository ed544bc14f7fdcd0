"""Performance monitoring: measures taken from settled days. Nothing here changes an amount."""
