"""A stretch of a metering table, as Arrow columns, to each unit's readings."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from market.problems import Problem, Source
from market.tables.header import read_heading
from metering.meter.columns import NOTHING, Fault, walls_of, watts_of
from metering.meter.layouts import Shape
from metering.meter.local_time import to_utc
from metering.meter.series import SmallInts
from metering.meter.spool import Piece

Columns = dict[int, Any]  # Arrow arrays by their position in the header


@dataclass
class Chunk:
    """Rows are counted from the chunk's own start, so that chunks can be read side by side."""

    row_count: int
    pieces: list[Piece] = field(default_factory=list)
    in_repeated_hour: list[Piece] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    missing: int = 0


def make_chunk(columns: Columns, rows: SmallInts, row_count: int, shape: Shape) -> Chunk:
    chunk = Chunk(row_count)
    columns, rows = _data_only(columns, rows, shape)

    def fault_in(position: int) -> Fault:
        name = shape.header[position].strip()
        return lambda at, e: chunk.problems.append(
            Problem(Source("", int(rows[at])), name, e.cause, e.remedy)
        )

    walls = walls_of(_time_column(columns, shape), shape, fault_in(shape.time))
    times, twice = to_utc(walls, shape.zone, fault_in(shape.time))
    for value in shape.values:
        watts = watts_of(columns[value.position], shape, value.kilo, fault_in(value.position))
        present = watts != NOTHING
        chunk.missing += len(present) - int(np.count_nonzero(present))
        whole = Piece(value.heading, times, watts, rows)
        units = None if shape.unit is None else columns[shape.unit]
        usable = present & (times != NOTHING)
        chunk.pieces += _by_unit(whole, units, usable if twice is None else usable & ~twice)
        if twice is not None:
            chunk.in_repeated_hour += _by_unit(whole, units, twice)
    return chunk


def _data_only(columns: Columns, rows: SmallInts, shape: Shape) -> tuple[Columns, SmallInts]:
    """Without empty rows, or the headers of files that have been joined."""
    time = columns[shape.time]
    if pa.types.is_string(time.type):
        heading = read_heading(shape.header[shape.time]).keys
        wordy = pc.unique(time.filter(pc.invert(pc.match_substring(time, ":")))).to_pylist()
        if not wordy:
            return columns, rows
        headings = pa.array([text for text in wordy if read_heading(text).keys == heading], pa.string())
        unwanted = pc.or_(pc.is_in(time, headings), reduce(pc.and_, map(_is_blank, columns.values())))
    elif time.null_count:
        unwanted = reduce(pc.and_, map(_is_blank, columns.values()))
    else:
        return columns, rows
    wanted = pc.invert(unwanted)
    return {at: column.filter(wanted) for at, column in columns.items()}, rows[np.asarray(wanted)]


def _is_blank(column: Any) -> Any:
    if pa.types.is_dictionary(column.type) or pa.types.is_string(column.type):
        return pc.equal(pc.utf8_trim_whitespace(column.cast(pa.string())), "").fill_null(True)
    return column.is_null()


def _time_column(columns: Columns, shape: Shape) -> Any:
    if shape.date is None:
        return columns[shape.time]
    dates = pc.dictionary_encode(columns[shape.date])
    bare = pc.replace_substring_regex(dates.dictionary, r"[T ]0?0:00(:00)?$", "").take(dates.indices)
    return pc.binary_join_element_wise(bare, columns[shape.time], " ")


def _by_unit(whole: Piece, units: Any, wanted: NDArray[np.bool_]) -> Iterator[Piece]:
    chosen: slice | NDArray[np.intp] = slice(None) if wanted.all() else np.flatnonzero(wanted)
    if units is None:
        yield Piece(whole.unit_id, whole.times[chosen], whole.watts[chosen], whole.rows[chosen])
        return
    encoded = pc.dictionary_encode(units)
    names, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()[chosen]
    if not (codes[1:] >= codes[:-1]).all():
        order = np.argsort(codes.astype(np.min_scalar_type(len(names))), kind="stable")  # a radix sort
        chosen, codes = order if isinstance(chosen, slice) else chosen[order], codes[order]
    times, watts, rows = whole.times[chosen], whole.watts[chosen], whole.rows[chosen]
    edges = codes.searchsorted(np.arange(len(names) + 1, dtype=codes.dtype)).tolist()
    for name, (start, end) in zip(names, pairwise(edges), strict=True):
        if end > start:
            yield Piece(name, times[start:end], watts[start:end], rows[start:end])
