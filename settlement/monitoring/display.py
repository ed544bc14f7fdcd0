"""Measures as people read them, in the terminal and on pages. What was not measured shows as a dash."""

from datetime import date
from decimal import Decimal

from market.calendar.instants import SECOND, Duration

NOTHING = "-"


def percentage(value: Decimal | None) -> str:
    return NOTHING if value is None else f"{value:.2f}%"


def duration(value: Duration | None) -> str:
    if value is None:
        return NOTHING
    minutes, seconds = divmod(value // SECOND, 60)
    return f"{minutes} min {seconds} s" if seconds else f"{minutes} min"


def energy(value: Decimal | None) -> str:
    return NOTHING if value is None else f"{value:,.3f}"


def long_day(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def by_code(counts: dict[str, int]) -> str:
    return ", ".join(f"{code} {count:,}" for code, count in counts.items())
