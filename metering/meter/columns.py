"""Whole columns of times and MW. Text goes through the table reader's parsers, once per distinct value."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from market.calendar.days import YEARS
from market.calendar.instants import SECOND
from market.money import round_half_up
from market.problems import LISTED_PER_FILE
from market.tables import numbers, times
from market.tables.cells import check_saved
from market.tables.layout import CellError
from metering.meter.layouts import Shape
from metering.meter.series import WATTS_PER_MW, Ints

NOTHING = np.iinfo(np.int64).min  # in place of a value that is missing or faulty, or an offset not given
MOST_MW = 1_000_000  # keeps a period's energy inside 64 bits
_FIRST, _LAST = (int(np.datetime64(f"{year}", "ms").astype(int)) for year in (YEARS.start, YEARS.stop))
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}

Fault = Callable[[int, CellError], None]  # told the position of a bad cell


class Walls(NamedTuple):
    """What the clock showed, and each time's offset from UTC if it gave one."""

    times: Ints
    offsets: Ints | int


def walls_of(column: Any, shape: Shape, fault: Fault) -> Walls:
    if not pa.types.is_timestamp(column.type):
        return _walls_from_text(column, shape, fault)
    per_second = _PER_SECOND[column.type.unit]
    raw = column.cast(pa.int64()).fill_null(0).to_numpy()
    walls = raw * SECOND if per_second == 1 else raw // (per_second // SECOND)
    if len(walls) and not _FIRST <= walls.min() <= walls.max() < _LAST:
        bad = (walls < _FIRST) | (walls >= _LAST)
        cause = f"the time is missing, or outside the years {YEARS[0]} to {YEARS[-1]}"
        _tell(bad, lambda _: CellError(cause, "Correct the time"), fault)
        walls[bad] = NOTHING
    if per_second > 1:
        walls += walls % SECOND == SECOND - 1  # as parse_clock does
    return Walls(walls, 0 if column.type.tz else NOTHING)


def _walls_from_text(column: Any, shape: Shape, fault: Fault) -> Walls:
    """Split each text in two: a month has few distinct dates, and few distinct times of day."""
    whole = pc.dictionary_encode(column)
    separator = "T" if shape.sample_time[10:11] == "T" else " "
    halves = pc.split_pattern(whole.dictionary, separator, max_splits=1)
    parts = pc.dictionary_encode(halves.values)
    values = np.array([_part(text) for text in parts.dictionary.to_pylist()], np.int64).reshape(-1, 3)
    codes, starts = parts.indices.to_numpy(), halves.offsets.to_numpy()
    dates, clocks = values[codes[starts[:-1]], 0], values[codes[starts[1:] - 1], 1:]
    walls, offsets = dates + clocks[:, 0], clocks[:, 1].copy()
    errors: dict[int, CellError] = {}
    unread = np.flatnonzero((dates == NOTHING) | (clocks[:, 0] == NOTHING))
    walls[unread] = NOTHING
    for at in unread.tolist():
        try:
            walls[at], offsets[at] = _whole_time(whole.dictionary[at].as_py())
        except CellError as error:
            errors[at] = error
            if len(errors) > LISTED_PER_FILE:
                break
    which = whole.indices.to_numpy()
    if errors:
        _tell(np.isin(which, list(errors)), lambda at: errors[which[at]], fault)
    return Walls(walls[which], offsets[which])


def _part(text: str) -> tuple[int, int, int]:
    """A date's midnight, or else a time of day and its offset."""
    with suppress(CellError):
        if ":" not in text:
            return times.midnight_of(times.parse_date(text)), NOTHING, NOTHING
        clock = times.parse_clock(text)
        return NOTHING, clock.since_midnight, NOTHING if clock.offset is None else clock.offset
    return NOTHING, NOTHING, NOTHING


def _whole_time(text: str) -> tuple[int, int]:
    check_saved(text)
    wall, offset = times.parse_wall_time(text)
    return wall, NOTHING if offset is None else offset


def watts_of(column: Any, shape: Shape, kilo: bool, fault: Fault) -> Ints:
    """Whole watts. A double holds every MW figure of six decimal places closely enough to give it back."""
    scale = WATTS_PER_MW // (1000 if kilo else 1)
    if pa.types.is_string(column.type):
        return _watts_from_text(column, shape, scale, fault)
    values = column.cast(pa.float64(), safe=False).fill_null(0).to_numpy()
    most = MOST_MW * WATTS_PER_MW / scale
    if len(values) and not -most <= values.min() <= values.max() <= most:
        bad = ~(np.abs(values) <= most)
        _tell(bad, lambda at: _unreal(str(values[at])), fault)
        values = np.where(bad, 0, values)
    watts: Ints = np.rint(values * scale).astype(np.int64)
    if column.null_count:
        watts[column.is_null().to_numpy(zero_copy_only=False)] = NOTHING
    return watts


def _watts_from_text(column: Any, shape: Shape, scale: int, fault: Fault) -> Ints:
    encoded = pc.dictionary_encode(column)
    texts, which = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    style = numbers.style_of([*shape.sample_numbers, *texts], shape.delimiter)
    watts = np.full(len(texts), NOTHING)
    errors = {}
    for at, text in enumerate(texts):
        try:
            check_saved(text)
            if not numbers.is_missing(text):
                watts[at] = _watts(text, style, scale)
        except CellError as error:
            errors[at] = error
    if errors:
        _tell(np.isin(which, list(errors)), lambda at: errors[which[at]], fault)
    result: Ints = watts[which]
    return result


def _watts(text: str, style: numbers.NumberStyle, scale: int) -> int:
    exact = numbers.parse_number(text, style) * scale
    if abs(exact) > MOST_MW * WATTS_PER_MW:
        raise _unreal(text)
    # Finer figures round as they do on the typed path, so that the path taken can never move a watt.
    return int(round_half_up(exact, 0)) if exact == int(exact) else round(float(exact / scale) * scale)


def _unreal(text: str) -> CellError:
    cause = f"{text!r} is not a finite number within {MOST_MW:,} MW"
    return CellError(cause, "Give the reading in MW, or leave the cell empty if it is missing")


def _tell(bad: NDArray[np.bool_], error_at: Callable[[int], CellError], fault: Fault) -> None:
    for at in np.flatnonzero(bad)[: LISTED_PER_FILE + 1].tolist():
        fault(at, error_at(at))
