"""Readings parked in a scratch file between reading and judging, so that memory does not grow with them."""

import tempfile
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from market.calendar.instants import Instant
from market.calendar.spans import Span
from market.problems import Report, bad_input
from market.tables.limits import MIB
from metering.meter.series import Ints, Series, SmallInts, in_order

ALL_TIME = Span(0, 2**62)


class Piece(NamedTuple):
    """Some of one unit's readings from one file, in the file's order."""

    unit_id: str
    times: Ints
    watts: Ints
    rows: SmallInts


class _Extent(NamedTuple):
    first: Instant
    last: Instant
    ordered: bool
    offset: int
    size: int
    file: int
    rows_before: int


class Spool:
    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="stor-")  # removed when the spool is collected
        self._path = Path(self._folder.name, "readings")
        self._path.touch()
        self._files: dict[str, int] = {}
        self._extents: defaultdict[str, list[_Extent]] = defaultdict(list)

    @property
    def unit_ids(self) -> list[str]:
        return sorted(self._extents)

    @property
    def count(self) -> int:
        return sum(extent.size for extents in self._extents.values() for extent in extents)

    def span_of(self, unit_id: str) -> Span:
        extents = self._extents[unit_id]
        return Span(min(extent.first for extent in extents), max(extent.last for extent in extents) + 1)

    def add(self, file: str, pieces: list[Piece], rows_before: int) -> None:
        number = self._files.setdefault(file, len(self._files))
        try:
            with self._path.open("ab", buffering=MIB) as scratch:
                for unit_id, times, watts, rows in (piece for piece in pieces if len(piece.times)):
                    ordered = bool((times[1:] > times[:-1]).all())
                    first, last = (times[0], times[-1]) if ordered else (times.min(), times.max())
                    extent = _Extent(
                        int(first), int(last), ordered, scratch.tell(), len(times), number, rows_before
                    )
                    self._extents[unit_id].append(extent)
                    scratch.writelines(np.ascontiguousarray(column).data for column in (times, watts, rows))
        except OSError as error:
            cause = f"the readings cannot be parked in {self._path.parent} ({error.strerror})"
            raise bad_input(cause, "Free some space there, or set TMPDIR to a folder with room") from None

    def check(self, report: Report) -> None:
        """Report repeated and conflicting readings. Tidy files need no second look."""
        for unit_id, extents in self._extents.items():
            apart = all(earlier.last < later.first for earlier, later in pairwise(sorted(extents)))
            if not (apart and all(extent.ordered for extent in extents)):
                in_order(self._read(extents), unit_id, report)

    def series(self, unit_id: str, span: Span = ALL_TIME) -> Series:
        extents = [e for e in self._extents.get(unit_id, ()) if e.first < span.end and e.last >= span.start]
        return in_order(self._read(sorted(extents)), unit_id, Report()).during(span)

    def _read(self, extents: list[_Extent]) -> Series:
        size = sum(extent.size for extent in extents)
        times, watts = np.empty(size, np.int64), np.empty(size, np.int64)
        rows, files = np.empty(size, np.int32), np.empty(size, np.int32)
        start = 0
        with self._path.open("rb") as scratch:
            for extent in extents:
                part = slice(start, start + extent.size)
                scratch.seek(extent.offset)
                for column in (times, watts, rows):
                    scratch.readinto(column[part].data)
                rows[part] += extent.rows_before
                files[part] = extent.file
                start = part.stop
        return Series(times, watts, rows, files, list(self._files))
