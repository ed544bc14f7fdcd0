"""Mark the runs that were made as of an earlier load on purpose."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("runs", sa.Column("looks_back", sa.Boolean(), nullable=False, server_default=sa.false()))
