"""The stored formats, oldest first. A released migration never changes."""
