"""A determination stays withdrawn when a file that still lists it is sent again."""

from dataclasses import replace

from sqlalchemy import Connection

from market.problems import Report
from settlement.inputs.records import Records
from settlement.ledger.evidence.records import StoredRecords, records_of_load


def without_withdrawn(db: Connection, records: Records, before: StoredRecords, report: Report) -> Records:
    """One that differs from what was withdrawn is a new decision, and is kept."""
    if not records.determinations or not before.withdrawals:
        return records
    withdrawn = {
        old: load for load in sorted(before.withdrawals) for old in records_of_load(db, load).determinations
    }
    in_force = set(before.of("determinations"))
    kept = []
    for row in records.determinations:
        if row in withdrawn and row not in in_force:
            report.note(
                f"{row.source}: this determination was withdrawn by load {withdrawn[row]}, and stays "
                "withdrawn. To bring it back, retract that load."
            )
        else:
            kept.append(row)
    return replace(records, determinations=kept)
