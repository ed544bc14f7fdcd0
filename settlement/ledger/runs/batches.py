"""A batch's results, parked in the store until the run is recorded."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from market.queries import Query
from settlement.calculation.results import UnitDay
from settlement.ledger.evidence.scope import unit_key
from settlement.ledger.runs.summary import EventSummary, Line
from settlement.ledger.runs.working import packed
from settlement.ledger.storage.codec import decode, encode
from settlement.ledger.storage.store import Store


class _Day(NamedTuple):
    line: Line
    is_line: bool
    size: int
    events: list[EventSummary]
    queries: tuple[Query, ...]


class Parked(NamedTuple):
    path: str  # of the working
    days: list[_Day]

    def day_rows(self) -> Iterator[dict[str, Any]]:
        position, names = 0, [name.replace("_gbp", "_pence") for name in Line._fields]
        for day in self.days:
            place = {"is_line": day.is_line, "path": self.path, "position": position, "size": day.size}
            yield dict(zip(names, day.line, strict=True)) | place
            position += day.size

    def event_rows(self) -> Iterator[dict[str, Any]]:
        return (event._asdict() for day in self.days for event in day.events)

    def query_rows(self) -> Iterator[dict[str, Any]]:
        for day in self.days:
            for query in day.queries:
                row = dict(zip(("service_day", "unit_id", "kind", "detail"), query.key, strict=True))
                yield row | {"provider_id": day.line.provider_id, "query_id": query.query_id}


def keyed(rows: Iterator[dict[str, Any]], run: int) -> list[dict[str, Any]]:
    return [row | {"run": run, "unit_key": unit_key(row["unit_id"])} for row in rows]


def park(store: Store, name: str, folder: str, days: Sequence[UnitDay]) -> None:
    """The working is named by its content and written first, so two attempts at once cannot be mixed up."""
    blobs = list(map(packed, days))
    content = b"".join(blobs)
    path = f"{folder}/{hashlib.sha256(content).hexdigest()[:32]}.working"
    store.write(path, content)
    store.write(name, encode(Parked(path, list(map(_summary, days, map(len, blobs))))))


def parked(store: Store, name: str) -> Parked:
    return decode(Parked, store.read(name))


def _summary(day: UnitDay, size: int) -> _Day:
    who = day.service_day, day.unit_id, day.provider_id
    events = [
        EventSummary(
            *who,
            w.window.start,
            e.code,
            e.paragraph,
            e.occurred_at,
            e.periods_lost,
            e.periods_deducted,
            e.detail,
        )
        for w, e in day.events()
    ]
    line = Line(*who, day.availability_gbp, day.utilisation_gbp, day.contract_value_gbp)
    return _Day(line, day.is_line, size, events, day.queries)
