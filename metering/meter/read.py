"""Read metering files side by side into a spool, reporting every fault with its row."""

import os
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from market.problems import InputError, Report, Source
from market.progress import Progress, no_progress
from market.register.units import Fleet
from market.tables.files import InputFile
from market.tables.layout import CellError
from market.tables.output import from_text
from market.tables.recognise import Table
from metering.meter.chunks import Chunk
from metering.meter.columns import NOTHING
from metering.meter.formats import MeterFile, from_parquet, from_table
from metering.meter.layouts import unit_of_heading
from metering.meter.local_time import settle_repeated_hour
from metering.meter.spool import Piece, Spool

PARQUET_SUFFIXES = (".parquet", ".pq")
_THREADS = min(os.cpu_count() or 1, 8)


def read_metering(
    sources: Sequence[Table | InputFile],
    fleet: Fleet,
    report: Report,
    zone: tzinfo | None = None,
    progress: Progress = no_progress,
) -> Spool:
    """`sources` are recognised metering tables, and Parquet files."""
    spool = Spool()
    waiting: deque[tuple[_FileReader, Future[Chunk] | None]] = deque()
    with ThreadPoolExecutor(_THREADS) as pool:
        for done, source in enumerate(sources):
            progress("Reading metering", done, len(sources))
            for entry in _submit(source, zone, pool, fleet, spool, report):
                waiting.append(entry)
                while len(waiting) > 2 * _THREADS + 1:  # bounds the memory in flight
                    _take(*waiting.popleft())
        while waiting:
            _take(*waiting.popleft())
    spool.check(report)
    return spool


def _submit(
    source: Table | InputFile,
    zone: tzinfo | None,
    pool: ThreadPoolExecutor,
    fleet: Fleet,
    spool: Spool,
    report: Report,
) -> Iterator[tuple["_FileReader", Future[Chunk] | None]]:
    try:
        file = from_table(source, zone) if isinstance(source, Table) else from_parquet(source, zone)
        reader = _FileReader(file, fleet, spool, report)
        for job in file.jobs:
            yield reader, pool.submit(job)
        yield reader, None
    except InputError as error:
        report.add(*error.problems)


def _take(reader: "_FileReader", chunk: Future[Chunk] | None) -> None:
    if chunk:
        reader.take(chunk.result())
    else:
        reader.finish()


class _FileReader:
    """Takes one file's chunks in order, which is when their rows get their numbers."""

    def __init__(self, file: MeterFile, fleet: Fleet, spool: Spool, report: Report) -> None:
        self._file, self._fleet, self._spool, self._report = file, fleet, spool, report
        self._rows_before = file.header_row
        self._unit_ids: dict[str, str | None] = {}
        self._repeated_hour: defaultdict[str, list[Piece]] = defaultdict(list)

    def take(self, chunk: Chunk) -> None:
        name, before = self._file.name, self._rows_before
        for problem in chunk.problems:
            self._report.add(
                replace(problem, source=Source(name, problem.source.row and before + problem.source.row))
            )
        self._report.passed_over(name, "a missing reading, which is not a zero", chunk.missing)
        self._spool.add(name, self._registered(chunk.pieces), before)
        for piece in self._registered(chunk.in_repeated_hour):
            self._repeated_hour[piece.unit_id].append(piece._replace(rows=piece.rows + before))
        self._rows_before += chunk.row_count

    def finish(self) -> None:
        name = self._file.name
        if self._file.unused:
            self._report.note(f"{name}: columns not used: {', '.join(self._file.unused)}")
        for unit_id, pieces in self._repeated_hour.items():
            walls, watts, rows = (np.concatenate(column) for column in list(zip(*pieces, strict=True))[1:])
            try:
                times, present = settle_repeated_hour(walls, self._file.shape.zone), watts != NOTHING
                self._spool.add(name, [Piece(unit_id, times[present], watts[present], rows[present])], 0)
            except CellError as error:
                self._report.problem(Source(name, int(rows[0])), "time", error.cause, error.remedy)

    def _registered(self, pieces: list[Piece]) -> list[Piece]:
        for piece in pieces:
            if piece.unit_id not in self._unit_ids and len(piece.rows):
                self._unit_ids[piece.unit_id] = self._look_up(piece)
        return [
            Piece(unit_id, *piece[1:]) for piece in pieces if (unit_id := self._unit_ids.get(piece.unit_id))
        ]

    def _look_up(self, piece: Piece) -> str | None:
        text, is_wide = from_text(piece.unit_id.strip()), self._file.shape.unit is None
        unit_id = self._fleet.registered_id(unit_of_heading(text) if is_wide else text)
        if unit_id is None:
            row = self._file.header_row if is_wide else self._rows_before + int(piece.rows[0])
            column = text if is_wide else "unit_id"
            self._fleet.report_unknown(text, Source(self._file.name, row), column, self._report)
        elif all(unit.is_bm for unit in self._fleet.versions[unit_id]):
            self._report.note(
                f"{unit_id} is a BM unit, so it is judged on B1610, not on its 15-second metering"
            )
        return unit_id
