"""Download input from those who publish it."""
