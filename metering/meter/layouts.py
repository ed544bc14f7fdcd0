"""The two shapes of a metering table: a row per reading, or a column per unit."""

import re
from dataclasses import dataclass
from datetime import UTC, tzinfo
from typing import NamedTuple

from market.tables import numbers, times
from market.tables.header import Match, fold
from market.tables.layout import Column, Kind, Layout

_TIME = Column("time", Kind.TIME, aliases=("timestamp", "date time"))
_NOT_UNITS = {"unitid", "unit", "mw", "kw", "dataset", "bmunit", "nationalgridbmunit"}
_POWER_NOTE = re.compile(r"[\s_]*[(\[][mk]w[)\]]$|[\s_]+[mk]w$", re.IGNORECASE)

LONG = Layout(
    "metering",
    (
        Column("unit_id"),
        _TIME,
        Column("mw", Kind.NUMBER, may_be_empty=True, aliases=("power mw", "output mw")),
    ),
    dict,
)
WIDE = Layout(
    "metering with a column per unit",
    (_TIME,),
    dict,
    accepts=lambda others: bool(others) and not _NOT_UNITS.intersection(map(fold, others)),
)


class ValueColumn(NamedTuple):
    position: int
    heading: str
    kilo: bool


@dataclass(frozen=True, slots=True)
class Shape:
    """Where one table keeps its units, times and values, and how it spells them."""

    header: list[str]
    time: int
    date: int | None
    unit: int | None  # None where each value column is a unit
    values: list[ValueColumn]
    zone: tzinfo
    delimiter: str
    sample_time: str
    sample_numbers: list[str]

    @property
    def positions(self) -> list[int]:
        keys = [at for at in (self.time, self.date, self.unit) if at is not None]
        return keys + [value.position for value in self.values]

    @property
    def style(self) -> numbers.NumberStyle:
        return numbers.style_of(self.sample_numbers, self.delimiter)


def shape_of(
    match: Match, header: list[str], sample: list[list[str]], delimiter: str, zone: tzinfo | None
) -> Shape:
    time, unit = match.bindings["time"], match.bindings.get("unit_id")
    headings = {mw.position: mw.heading} if (mw := match.bindings.get("mw")) else match.others
    values = [
        ValueColumn(at, h.text, h.kilo and (bool(mw) or _says_kw(h.text))) for at, h in headings.items()
    ]
    sample = [row for row in sample if len(row) >= len(header) and row[time.position].strip()]
    sample_time = sample[0][time.position].strip() if sample else ""
    return Shape(
        header,
        time.position,
        None if times.split_time(sample_time) else time.date_position,
        unit.position if unit else None,
        values,
        time.heading.zone or zone or UTC,
        delimiter,
        sample_time,
        [row[value.position] for row in sample for value in values],
    )


def _says_kw(heading: str) -> bool:
    note = _POWER_NOTE.search(heading)
    return note is not None and "k" in note[0].lower()


def unit_of_heading(heading: str) -> str:
    """The unit's id in a heading such as `DEPOT-1 (kW)`."""
    return _POWER_NOTE.sub("", heading)
