"""What a load does to stored readings and BM data that its counts of rows would not show."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market.calendar.instants import iso
from market.calendar.spans import Span, merged
from market.problems import Report
from metering.meter.columns import NOTHING
from metering.meter.series import Series
from settlement.ledger.evidence.bm import instants
from settlement.ledger.evidence.meters import uncancelled

_UNITS_NAMED = 5
_CANCELLED = (
    "Rows with no reading cancel stored readings, which no longer count: {}. "
    "If that was not meant, retract this load."
)
_MOVED = (
    "A MEL notification is already stored for another time, and both times now stand: {}. Elexon cuts a "
    "notification into many records, so the new ones do not replace the old. If they were meant to, retract "
    "the load that gave the old."
)


class Remark(NamedTuple):
    words: str  # with a place for the cases
    case: str


def note_remarks(remarks: Iterable[Remark], report: Report) -> None:
    """One note of each kind, so that a fault in a whole fleet's files cannot bury the others."""
    by_words = defaultdict(list)
    for words, case in remarks:
        by_words[words].append(case)
    for words, cases in by_words.items():
        more = f"; and {len(cases) - _UNITS_NAMED:,} more" if len(cases) > _UNITS_NAMED else ""
        report.note(words.format("; ".join(cases[:_UNITS_NAMED]) + more))


def reading_remarks(unit_id: str, rows: Series, before: Series) -> Iterator[Remark]:
    """Both series may hold cancellations."""
    stored = uncancelled(before).times
    blank = rows.times[rows.watts == NOTHING]
    for words, times in ((_CANCELLED, blank[np.isin(blank, stored)]),):
        if len(times):
            first, last = iso(int(times[0])), iso(int(times[-1]))
            yield Remark(words, f"{len(times):,} of {unit_id}, from {first} to {last}")


def bm_remarks(unit_id: str, rows: pa.Table, before: pa.Table) -> Iterator[Remark]:
    """Notifications whose new records neither overlap nor join on to the stored ones."""
    stored = _notifications(before, rows["number"])
    for notice, spans in _notifications(rows, before["number"]).items() if stored else ():
        old = stored.get(notice, [])
        if old and len(merged([*old, *spans])) == len(merged(old)) + len(merged(spans)):
            then, now = iso(min(old).start), iso(min(spans).start)
            yield Remark(_MOVED, f"sequence {notice[0]} of {unit_id}, from {then} and now from {now}")


def _notifications(rows: pa.Table, sequences: pa.ChunkedArray) -> dict[tuple[int, int], list[Span]]:
    """The time that each of some MEL notifications covers, by its sequence and time."""
    wanted = pc.is_in(rows["number"], sequences.combine_chunks(), skip_nulls=True)
    rows = rows.filter(pc.and_(pc.equal(rows["dataset"], "MELS"), wanted))
    found = defaultdict(list)
    times = (instants(rows, name).tolist() for name in ("notified_at", "start", "end"))
    for sequence, notified_at, start, end in zip(rows["number"].to_pylist(), *times, strict=True):
        found[sequence, notified_at].append(Span(start, end))
    return found
