"""Contracts, declarations and the other small tables: every version is kept, and the latest is in force."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Connection, and_, select

from market.calendar.days import service_day_of
from market.register.units import Fleet
from settlement.inputs.records import RECORD_TYPES, Records, with_registered_ids
from settlement.ledger.evidence.scope import ALWAYS, Days, UnitKeys, unit_key
from settlement.ledger.storage.codec import as_json, decode
from settlement.ledger.storage.database import insert_rows
from settlement.ledger.storage.schema import records as table

NOT_OF_A_UNIT = ("providers", "windows")
_TIMED_BY = {"declarations": "window_start", "instructions": "issued_at", "determinations": "start"}


def days_of(kind: str, record: Any) -> Days:
    """The days for which a record must be fetched. Only an instruction's can change with a correction."""
    if kind in _TIMED_BY:
        day = service_day_of(getattr(record, _TIMED_BY[kind]))
        return Days(day, date.max if kind == "determinations" else day)
    return Days(record.service_day, record.service_day) if hasattr(record, "service_day") else ALWAYS


def key_of_unit(record: object) -> str:
    return unit_key(getattr(record, "unit_id", "") or getattr(record, "primary_unit_id", ""))


def store_records(db: Connection, load: int, records: Records, withdrawn: bool = False) -> None:
    """Repeats are stored too, because the load that they repeat may be retracted."""
    for kind, rows in records.tables().items():
        insert_rows(db, table, [_row(load, kind, record, withdrawn) for record in rows])


def _row(load: int, kind: str, record: Any, withdrawn: bool) -> dict[str, Any]:
    first, last = days_of(kind, record)
    return {
        "load": load,
        "kind": kind,
        "unit_key": key_of_unit(record),
        "secondary_key": unit_key(record.secondary_unit_id) if kind == "transfers" else None,
        "instruction_id": record.instruction_id if kind == "instructions" else None,
        "first_day": first,
        "last_day": last,
        "withdrawn": withdrawn,
        "body": as_json(record),
    }


def records_of_load(db: Connection, load: int) -> Records:
    rows = db.execute(select(table.c.kind, table.c.body).where(table.c.load == load))
    return Records.of(decode(RECORD_TYPES[kind], body) for kind, body in rows)


def within(kind: str, days: Days) -> ColumnElement[bool]:
    return and_(table.c.kind == kind, table.c.last_day >= days.first, table.c.first_day <= days.last)


class StoredRecords:
    """The records in force when just these loads count."""

    def __init__(self, db: Connection, loads: Collection[int]) -> None:
        self._db, self._loads = db, frozenset(loads)
        self.fleet = Fleet(())
        self.fleet = Fleet(self.of("units"))

    def of(self, kind: str, days: Days = ALWAYS, units: UnitKeys = None) -> list[Any]:
        wanted = within(kind, days)
        if units is not None and kind not in NOT_OF_A_UNIT:
            wanted &= table.c.unit_key.in_(sorted(units))
        if kind != "instructions":
            return self._latest(kind, wanted)
        # A correction may have moved an instruction to another day or unit.
        ids = select(table.c.instruction_id).where(wanted).correlate(None)
        return [
            row
            for row in self._latest(kind, table.c.instruction_id.in_(ids))
            if days_of(kind, row).touches(days) and (units is None or key_of_unit(row) in units)
        ]

    def instructions_called(self, ids: Iterable[str]) -> Iterator[Any]:
        ordered = sorted(ids)
        for at in range(0, len(ordered), 5000):  # a query takes only so many parameters
            yield from self._latest("instructions", table.c.instruction_id.in_(ordered[at : at + 5000]))

    def tables(self, days_by_kind: Mapping[str, Days], units: UnitKeys) -> Records:
        return Records(**{kind: self.of(kind, days, units) for kind, days in days_by_kind.items()})

    def _latest(self, kind: str, wanted: ColumnElement[bool]) -> list[Any]:
        # Sorted here, because ORDER BY would tempt the database to search by load instead of by day.
        rows = self._db.execute(select(table.c.load, table.c.withdrawn, table.c.body).where(wanted)).all()
        latest = {}
        for _, withdrawn, body in sorted(row for row in rows if row[0] in self._loads):
            record: Any = with_registered_ids(decode(RECORD_TYPES[kind], body), self.fleet)
            latest[record.key] = None if withdrawn else record
        return [record for record in latest.values() if record]


def transfer_pairs(db: Connection, days: Days) -> list[set[str]]:
    """The keys of the two units of each transfer in any load, whether or not it is valid or in force."""
    query = select(table.c.unit_key, table.c.secondary_key).where(within("transfers", days)).distinct()
    return [set(pair) for pair in db.execute(query)]


def linked(units: Iterable[str], pairs: list[set[str]]) -> set[str]:
    """The units, and all that the pairs join to them, however indirectly."""
    found = set(units)
    while more := [pair for pair in pairs if pair & found and pair - found]:
        found.update(*more)
    return found
