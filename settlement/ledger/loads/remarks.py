"""What a load does to stored readings and BM data that its counts of rows would not show."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from market.calendar.instants import iso
from market.problems import Report
from metering.meter.columns import NOTHING
from metering.meter.series import Series
from settlement.ledger.evidence.meters import uncancelled

_UNITS_NAMED = 5
_CANCELLED = (
    "Rows with no reading cancel stored readings, which no longer count: {}. "
    "If that was not meant, retract this load."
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
