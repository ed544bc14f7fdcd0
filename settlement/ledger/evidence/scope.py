"""Which stored rows can bear on some days. Building a case and reusing a result both rest on this."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

from market.calendar.days import ONE_DAY, service_day_span
from market.calendar.instants import DAY
from market.calendar.spans import Span
from market.register.units import LONGEST_PARAMETER, Fleet

UnitKeys = Collection[str] | None  # None is every unit


class Days(NamedTuple):
    """Service days, with both ends included."""

    first: date
    last: date

    @classmethod
    def covering(cls, days: Iterable[date]) -> "Days":
        ordered = sorted(days)
        return cls(ordered[0], ordered[-1])

    @property
    def span(self) -> Span:
        first, last = max(self.first, _EARLIEST), min(self.last, _LATEST)
        return Span(service_day_span(first).start, service_day_span(last).end)

    def widened(self, back: int, ahead: int) -> "Days":
        return Days(max(self.first, _EARLIEST) - back * ONE_DAY, min(self.last, _LATEST) + ahead * ONE_DAY)

    def touches(self, other: "Days") -> bool:
        return self.first <= other.last and other.first <= self.last


_EARLIEST, _LATEST = date(1971, 1, 1), date(2999, 1, 1)
ALWAYS = Days(date.min, date.max)


class Reach(NamedTuple):
    """How many days before and after a service day its evidence may lie."""

    back: int
    ahead: int

    @classmethod
    def of(cls, fleet: Fleet) -> "Reach":
        units = [unit for versions in fleet.versions.values() for unit in versions]
        call = max(
            (
                u.response_time + u.max_utilisation + u.cease_time + u.ramp_down_time(u.capacity_mw)
                for u in units
            ),
            default=0,
        )
        blocked = max((unit.recovery_period + unit.response_time for unit in units), default=0)
        # Rounded up, with a day to spare for baselines, clock changes and levels above a unit's capacity.
        return cls((call + blocked) // DAY + 2, call // DAY + 2)

    def days_of(self, kind: str, days: Days) -> Days:
        """The days from which rows of one kind are needed."""
        if kind in ("instructions", "metering"):
            return days.widened(self.back, self.ahead)
        if kind == "bm":  # the calculation's own look back, and room for whole acceptances at its edges
            return days.widened(_BM_BACK, 3)
        # The last instruction that is fetched needs its own windows, contracts and declarations.
        return days.widened(max(self.back, _BM_BACK + 1) if kind == "windows" else self.back, 2 * self.ahead)


_BM_BACK = LONGEST_PARAMETER // DAY + 3


def unit_key(unit_id: str) -> str:
    """A whole-market row may be stored before its unit is registered, in another letter case."""
    return unit_id.casefold()
