"""Alembic migrations. A file in `versions` is named for its revision, as `0001_ledger.py` is."""
