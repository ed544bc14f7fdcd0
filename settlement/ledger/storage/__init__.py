"""Where a workspace keeps things: a database for records, and a store for bulk."""
