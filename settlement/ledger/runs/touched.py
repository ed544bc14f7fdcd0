"""Which results may differ between two loads.

A unit's result is a function of the code, the readings, and the rows that `stored_case` fetches for it and
for the units that transfers join to it. So it is the same if none of those rows is in a load that counts at
one time and not at the other. This asks for such rows by the same `Reach`, and takes no account of whether
their values changed.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from market.calendar.days import Month, service_day_of
from settlement.inputs.records import RECORD_TYPES
from settlement.ledger.evidence.parts import FOR_EVER, overlapping
from settlement.ledger.evidence.records import (
    StoredRecords,
    linked,
    shares_a_reference,
    transfer_pairs,
    within,
)
from settlement.ledger.evidence.scope import Days, Reach
from settlement.ledger.evidence.versions import MOVABLE
from settlement.ledger.loads.history import loads_in_force
from settlement.ledger.storage.schema import parts, records
from settlement.ledger.workspace import Workspace

_NOT_IN_A_UNIT_DAY = ("providers",)


class Touched(NamedTuple):
    units: list[str] | None  # their keys; None is every unit
    days: list[date]  # empty if no result can differ


def touched(workspace: Workspace, month: Month, one_load: int, other_load: int) -> Touched:
    loads = loads_in_force(workspace, other_load)
    differing = sorted(set(loads_in_force(workspace, one_load)) ^ set(loads))
    if not differing:
        return Touched([], [])
    whole = Days.covering(month.days)
    with workspace.read() as db:
        reach = Reach.of(StoredRecords(db, loads).fleet)
        found = [*_records(db, differing, reach, whole), *_parts(db, differing, reach, whole)]
        units = linked({unit for _, unit, _ in found}, transfer_pairs(db, reach.days_of("transfers", whole)))
    spans = {(kind, days) for kind, _, days in found}
    days = [d for d in month.days if any(reach.days_of(kind, Days(d, d)).touches(s) for kind, s in spans)]
    return Touched(None if any(kind == "windows" for kind, _ in spans) else sorted(units), days)


def _records(
    db: Connection, loads: Sequence[int], reach: Reach, days: Days
) -> Iterator[tuple[str, str, Days]]:
    extent = select(records.c.unit_key, func.min(records.c.first_day), func.max(records.c.last_day))
    for kind in RECORD_TYPES.keys() - _NOT_IN_A_UNIT_DAY:
        changed: ColumnElement[bool] = records.c.load.in_(loads)
        if kind in MOVABLE:  # every version, because a correction may move one elsewhere
            changed |= shares_a_reference(changed)
        query = extent.where(changed, within(kind, reach.days_of(kind, days))).group_by(records.c.unit_key)
        yield from ((kind, unit, Days(first, last)) for unit, first, last in db.execute(query))


def _parts(db: Connection, loads: Sequence[int], reach: Reach, days: Days) -> Iterator[tuple[str, str, Days]]:
    extent = select(parts.c.unit_key, func.min(parts.c.first_at), func.max(parts.c.last_at))
    for kind in ("metering", "bm"):
        query = extent.where(parts.c.load.in_(loads), overlapping(kind, reach.days_of(kind, days).span))
        for unit, first, last in db.execute(query.group_by(parts.c.unit_key)):
            yield (
                kind,
                unit,
                Days(service_day_of(first), date.max if last == FOR_EVER else service_day_of(last)),
            )
