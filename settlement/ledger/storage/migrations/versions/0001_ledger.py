"""The first format: loads, runs, answers, statements and entries."""

import uuid

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "answers",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("query_id", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("made_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("number"),
    )
    op.create_table(
        "closed_months",
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("made_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("month"),
    )
    op.create_table(
        "loads",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("timezone", sa.Text(), nullable=False),
        sa.Column("made_at", sa.BigInteger(), nullable=False),
        sa.Column("retracts", sa.Integer()),
        sa.Column("bm_tenures", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["retracts"], ["loads.number"]),
        sa.PrimaryKeyConstraint("number"),
        sa.UniqueConstraint("retracts"),
    )
    op.create_table(
        "manual_adjustments",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("provider_id", sa.Text(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("service_day", sa.Date()),
        sa.Column("unit_id", sa.Text()),
        sa.Column("amount_pence", sa.BigInteger(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("made_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("number"),
    )
    op.create_table("workspace", sa.Column("id", sa.Text(), nullable=False), sa.PrimaryKeyConstraint("id"))
    op.create_table(
        "load_changes",
        sa.Column("load", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("unit_key", sa.Text(), nullable=False),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("last_day", sa.Date(), nullable=False),
        sa.Column("new", sa.BigInteger(), nullable=False),
        sa.Column("corrected", sa.BigInteger(), nullable=False),
        sa.Column("unchanged", sa.BigInteger(), nullable=False),
        sa.Column("removed", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["load"], ["loads.number"]),
    )
    op.create_index("ix_load_changes_load", "load_changes", ["load"])
    op.create_table(
        "load_files",
        sa.Column("load", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("size", sa.BigInteger(), nullable=False),
        sa.Column("read_again", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["load"], ["loads.number"]),
    )
    op.create_index("ix_load_files_load", "load_files", ["load"])
    op.create_table(
        "parts",
        sa.Column("load", sa.Integer(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("unit_id", sa.Text(), nullable=False),
        sa.Column("unit_key", sa.Text(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("row_group", sa.Integer(), nullable=False),
        sa.Column("first_at", sa.BigInteger(), nullable=False),
        sa.Column("last_at", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["load"], ["loads.number"]),
        sa.ForeignKeyConstraint(["rank"], ["loads.number"]),
    )
    op.create_index("ix_parts_load", "parts", ["load"])
    op.create_index("ix_parts_times", "parts", ["last_at", "first_at"])
    op.create_table(
        "records",
        sa.Column("load", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("unit_key", sa.Text(), nullable=False),
        sa.Column("secondary_key", sa.Text()),
        sa.Column("instruction_id", sa.Text()),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("last_day", sa.Date(), nullable=False),
        sa.Column("withdrawn", sa.Boolean(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["load"], ["loads.number"]),
    )
    op.create_index("ix_records_days", "records", ["kind", "last_day", "first_day", "unit_key"])
    op.create_index("ix_records_instruction_id", "records", ["instruction_id"])
    op.create_index("ix_records_load", "records", ["load"])
    op.create_table(
        "runs",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("token", sa.Text(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("as_of", sa.Integer(), nullable=False),
        sa.Column("readings", sa.Text(), nullable=False),
        sa.Column("code_version", sa.Text(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("made_at", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["as_of"], ["loads.number"]),
        sa.PrimaryKeyConstraint("number"),
        sa.UniqueConstraint("token"),
    )
    op.create_table(
        "run_days",
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("service_day", sa.Date(), nullable=False),
        sa.Column("unit_id", sa.Text(), nullable=False),
        sa.Column("unit_key", sa.Text(), nullable=False),
        sa.Column("provider_id", sa.Text(), nullable=False),
        sa.Column("is_line", sa.Boolean(), nullable=False),
        sa.Column("availability_pence", sa.BigInteger(), nullable=False),
        sa.Column("utilisation_pence", sa.BigInteger(), nullable=False),
        sa.Column("contract_value_pence", sa.BigInteger(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("position", sa.BigInteger(), nullable=False),
        sa.Column("size", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["run"], ["runs.number"]),
        sa.PrimaryKeyConstraint("run", "service_day", "unit_id"),
    )
    op.create_table(
        "run_events",
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("service_day", sa.Date(), nullable=False),
        sa.Column("unit_id", sa.Text(), nullable=False),
        sa.Column("unit_key", sa.Text(), nullable=False),
        sa.Column("provider_id", sa.Text(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("paragraph", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.Column("window_start", sa.BigInteger(), nullable=False),
        sa.Column("occurred_at", sa.BigInteger(), nullable=False),
        sa.Column("periods_lost", sa.Integer(), nullable=False),
        sa.Column("periods_deducted", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["run"], ["runs.number"]),
    )
    op.create_index("ix_run_events_run", "run_events", ["run"])
    op.create_table(
        "run_queries",
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("service_day", sa.Date(), nullable=False),
        sa.Column("unit_id", sa.Text(), nullable=False),
        sa.Column("unit_key", sa.Text(), nullable=False),
        sa.Column("provider_id", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.Column("query_id", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["run"], ["runs.number"]),
    )
    op.create_index("ix_run_queries_query_id", "run_queries", ["query_id"])
    op.create_index("ix_run_queries_run", "run_queries", ["run"])
    op.create_table(
        "statements",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("provider_id", sa.Text(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("final_month", sa.Text()),
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("issued_on", sa.Date(), nullable=False),
        sa.Column("dispute_by", sa.Date(), nullable=False),
        sa.Column("payment_due", sa.Date(), nullable=False),
        sa.Column("availability_pence", sa.BigInteger(), nullable=False),
        sa.Column("utilisation_pence", sa.BigInteger(), nullable=False),
        sa.Column("adjustments_pence", sa.BigInteger(), nullable=False),
        sa.Column("vat_pence", sa.BigInteger(), nullable=False),
        sa.Column("open_queries", sa.Integer(), nullable=False),
        sa.Column("provider", sa.Text(), nullable=False),
        sa.Column("adjustments", sa.Text(), nullable=False),
        sa.Column("answers", sa.Text(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("made_at", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["run"], ["runs.number"]),
        sa.PrimaryKeyConstraint("number"),
    )
    op.create_index("ix_statements_one_final", "statements", ["final_month", "provider_id"], unique=True)
    op.create_table(
        "entries",
        sa.Column("statement", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("provider_id", sa.Text(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("service_day", sa.Date()),
        sa.Column("unit_id", sa.Text()),
        sa.Column("availability_pence", sa.BigInteger(), nullable=False),
        sa.Column("utilisation_pence", sa.BigInteger(), nullable=False),
        sa.Column("manual_pence", sa.BigInteger(), nullable=False),
        sa.Column("run", sa.Integer()),
        sa.Column("manual_adjustment", sa.Integer()),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["manual_adjustment"], ["manual_adjustments.number"]),
        sa.ForeignKeyConstraint(["run"], ["runs.number"]),
        sa.ForeignKeyConstraint(["statement"], ["statements.number"]),
        sa.PrimaryKeyConstraint("statement", "position"),
        sa.UniqueConstraint("manual_adjustment"),
    )
    op.create_index("ix_entries_month", "entries", ["month"])
    op.bulk_insert(sa.table("workspace", sa.column("id")), [{"id": uuid.uuid4().hex}])
