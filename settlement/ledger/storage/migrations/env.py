"""Alembic runs this file. The connection is already in a transaction that holds the workspace's lock."""

from alembic import context

from settlement.ledger.storage.database import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
