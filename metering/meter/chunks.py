"""A stretch of a metering table, as Arrow columns, to each unit's readings."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from market.problems import Problem, Source
from market.tables.header import fold
from market.tables.others import cells_at
from market.tables.values.times import date_part
from metering.meter.columns import NOTHING, Fault, tell, walls_of, watts_of
from metering.meter.layouts import Shape
from metering.meter.local_time import to_utc
from metering.meter.series import SmallInts
from metering.meter.spool import Piece

_MOST_UNITS_IN_TURN = 5000

Columns = dict[int, Any]  # Arrow arrays by their position in the header


@dataclass
class Chunk:
    """Rows are counted from the chunk's own start, so that chunks can be read side by side."""

    row_count: int
    pieces: list[Piece] = field(default_factory=list)
    blanks: list[Piece] = field(default_factory=list)  # rows with a time and no reading
    in_repeated_hour: list[Piece] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    missing: int = 0
    abandoned: bool = False  # its rows could not all be told apart


Job = Callable[[], Chunk]


def make_chunk(columns: Columns, rows: SmallInts, row_count: int, shape: Shape) -> Chunk:
    chunk = Chunk(row_count)
    columns, rows = _data_only(columns, rows, shape, chunk.problems)

    def fault_in(position: int) -> Fault:
        name = shape.header[position].strip()
        return lambda at, e: chunk.problems.append(
            Problem(Source("", int(rows[at])), name, e.cause, e.remedy)
        )

    for position in shape.qualifiers.columns:
        _check_qualifier(columns[position], position, shape, fault_in(position))
    walls = walls_of(_time_column(columns, shape), shape, fault_in(shape.time))
    times, twice = to_utc(walls, shape.zone, fault_in(shape.time))
    settled = times != NOTHING if twice is None else (times != NOTHING) & ~twice
    units = None if shape.unit is None else _encoded(columns[shape.unit])
    for value in shape.values:
        watts = watts_of(columns[value.position], shape, value.kilo, fault_in(value.position))
        present = watts != NOTHING
        missing = len(present) - int(np.count_nonzero(present))
        chunk.missing += missing
        whole = Piece(value.unit_id, times, watts, rows)
        chunk.pieces += _by_unit(whole, units, present & settled)
        if missing:
            chunk.blanks += _by_unit(whole, units, ~present & settled)
        if twice is not None:
            chunk.in_repeated_hour += _by_unit(whole, units, twice)
    return chunk


def _check_qualifier(column: Any, position: int, shape: Shape, fault: Fault) -> None:
    encoded = pc.dictionary_encode(column)
    errors = (shape.qualifiers.fault(position, text) for text in encoded.dictionary.to_pylist())
    tell(encoded, {code: error for code, error in enumerate(errors) if error}, fault)


def _data_only(
    columns: Columns, rows: SmallInts, shape: Shape, problems: list[Problem]
) -> tuple[Columns, SmallInts]:
    """Without empty rows, or the titles and headers of files that have been joined."""
    timeless = _timeless(columns[shape.time], shape)
    if not len(timeless):
        return columns, rows
    blank = np.asarray(reduce(pc.and_, (_is_blank(column.take(timeless)) for column in columns.values())))
    wanted = np.ones(len(rows), np.bool_)
    wanted[timeless[blank]] = False
    wordy, places = timeless[~blank], list(columns)
    header, *titles = (
        [fold("".join(row[at:][:1])) for at in places] for row in (shape.header, *shape.titles)
    )
    texts = (column.take(wordy).cast(pa.string()).fill_null("").to_pylist() for column in columns.values())
    time_at = places.index(shape.time)
    for at, cells in zip(wordy.tolist(), zip(*texts, strict=True), strict=True):
        folded = list(map(fold, cells))
        wanted[at] = folded not in titles and folded[time_at] != header[time_at]
        if folded[time_at] == header[time_at] and folded != header:
            cause = "the header comes again with other columns, or in another order"
            problems.append(Problem(Source("", int(rows[at])), "", cause, "Keep the joined files apart"))
    return {at: column.filter(wanted) for at, column in columns.items()}, rows[wanted]


def _timeless(time: Any, shape: Shape) -> NDArray[np.intp]:
    """The positions of the rows that may not be readings."""
    if not pa.types.is_string(time.type):
        return np.flatnonzero(time.is_null()) if time.null_count else np.empty(0, np.intp)
    timeless = pc.invert(pc.match_substring(time, ":"))
    if in_titles := [cell for cell in cells_at(shape.time, shape.titles) if ":" in cell]:
        timeless = pc.or_(timeless, pc.is_in(time, pa.array(in_titles)))
    return np.flatnonzero(timeless)


def _is_blank(column: Any) -> Any:
    if pa.types.is_string(column.type):
        return pc.equal(pc.utf8_trim_whitespace(column), "").fill_null(True)
    return column.is_null()


def _time_column(columns: Columns, shape: Shape) -> Any:
    if shape.date is None:
        return columns[shape.time]
    dates = pc.dictionary_encode(columns[shape.date])
    bare = pa.array(map(date_part, dates.dictionary.to_pylist()), pa.string())
    return pc.binary_join_element_wise(bare.take(dates.indices), columns[shape.time], " ")


class _Units(NamedTuple):
    names: list[str]
    codes: NDArray[np.unsignedinteger[Any]]  # each row's position in `names`


def _encoded(column: Any) -> _Units:
    """Most files name one unit, or the same units in turn, and comparing is much quicker than hashing."""
    count = len(column)
    period = pc.index(column[1:_MOST_UNITS_IN_TURN], column[0]).as_py() + 1 if count > 1 else 0
    in_turn = period > 0 and column[period:].equals(column[: count - period])
    encoded = pc.dictionary_encode(column[:period] if in_turn else column)
    codes = encoded.indices.to_numpy().astype(np.min_scalar_type(len(encoded.dictionary)))
    return _Units(
        encoded.dictionary.to_pylist(), np.tile(codes, count // period + 1)[:count] if in_turn else codes
    )


def _by_unit(whole: Piece, units: _Units | None, wanted: NDArray[np.bool_]) -> Iterator[Piece]:
    chosen: slice | NDArray[np.intp] = slice(None) if wanted.all() else np.flatnonzero(wanted)
    if units is None:
        yield Piece(whole.unit_id, whole.times[chosen], whole.watts[chosen], whole.rows[chosen])
        return
    names, codes = units.names, units.codes[chosen]
    if not (codes[1:] >= codes[:-1]).all():
        order = np.argsort(codes, kind="stable")  # a radix sort
        chosen, codes = order if isinstance(chosen, slice) else chosen[order], codes.take(order)
    times, watts, rows = whole.times[chosen], whole.watts[chosen], whole.rows[chosen]
    edges = codes.searchsorted(np.arange(len(names) + 1, dtype=codes.dtype)).tolist()
    for name, (start, end) in zip(names, pairwise(edges), strict=True):
        if end > start:
            yield Piece(name, times[start:end], watts[start:end], rows[start:end])
