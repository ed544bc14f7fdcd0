"""The dispute register."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    _create(
        "disputes",
        sa.Column("number", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("service_day", sa.Date(), nullable=False),
        sa.Column("unit_id", sa.Text(), nullable=False),
        sa.Column("provider_id", sa.Text(), nullable=False),
        sa.Column("run", sa.Integer(), sa.ForeignKey("runs.number"), nullable=False),
        sa.Column("statement", sa.Integer(), sa.ForeignKey("statements.number")),
        sa.Column("line_pence", sa.BigInteger(), nullable=False),
        sa.Column("claimed_pence", sa.BigInteger()),
        sa.Column("raised_on", sa.Date(), nullable=False),
        sa.Column("deadline", sa.Date()),
    )
    _create(
        "dispute_notes",
        sa.Column("number", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("dispute", sa.Integer(), sa.ForeignKey("disputes.number"), nullable=False),
    )
    _create(
        "dispute_outcomes",
        sa.Column(
            "dispute", sa.Integer(), sa.ForeignKey("disputes.number"), primary_key=True, autoincrement=False
        ),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("remedy", sa.Text(), nullable=False),
        sa.Column("load", sa.Integer(), sa.ForeignKey("loads.number")),
        sa.Column("manual_adjustment", sa.Integer(), sa.ForeignKey("manual_adjustments.number")),
    )


def _create(name: str, *columns: sa.Column[Any]) -> None:
    stamps = {"reason": sa.Text, "made_by": sa.Text, "made_at": sa.BigInteger}
    op.create_table(name, *columns, *(sa.Column(key, kind, nullable=False) for key, kind in stamps.items()))
