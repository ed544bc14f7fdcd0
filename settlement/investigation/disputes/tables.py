"""The register's tables. A change here needs a migration."""

from typing import Any

from sqlalchemy import BigInteger, Column, Date, ForeignKey, Integer, Table, Text

from settlement.ledger.storage.columns import Pence
from settlement.ledger.storage.schema import metadata


def _why_who_when() -> list[Column[Any]]:
    kinds = {"reason": Text, "made_by": Text, "made_at": BigInteger}
    return [Column(name, kind, nullable=False) for name, kind in kinds.items()]


disputes = Table(
    "disputes",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("service_day", Date, nullable=False),
    Column("unit_id", Text, nullable=False),
    Column("provider_id", Text, nullable=False),
    Column("run", Integer, ForeignKey("runs.number"), nullable=False),
    Column("statement", Integer, ForeignKey("statements.number")),
    Column("line_pence", Pence, nullable=False),
    Column("claimed_pence", Pence),
    Column("raised_on", Date, nullable=False),
    Column("deadline", Date),
    *_why_who_when(),
)

notes = Table(
    "dispute_notes",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("dispute", Integer, ForeignKey("disputes.number"), nullable=False),
    *_why_who_when(),
)

outcomes = Table(  # the key allows a dispute only one, and so only one remedy
    "dispute_outcomes",
    metadata,
    Column("dispute", Integer, ForeignKey("disputes.number"), primary_key=True, autoincrement=False),
    Column("status", Text, nullable=False),
    Column("remedy", Text, nullable=False),
    Column("load", Integer, ForeignKey("loads.number")),
    Column("manual_adjustment", Integer, ForeignKey("manual_adjustments.number")),
    *_why_who_when(),
)
