"""Read-only pages over the workspace."""
