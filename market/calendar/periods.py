"""Settlement Periods. Inside the program, a period is known by its start."""

from datetime import date
from functools import lru_cache

from market.calendar.instants import LONDON, MINUTE, Instant, london_time, to_datetime
from market.calendar.spans import Span

PERIOD = 30 * MINUTE


def period_start(instant: Instant) -> Instant:
    """The start of the period that holds the instant."""
    return instant - instant % PERIOD


def period_span(start: Instant) -> Span:
    return Span(start, start + PERIOD)


def periods_touched(span: Span) -> range:
    """The start of each period that the span touches."""
    return range(period_start(span.start), span.end, PERIOD) if span.end > span.start else range(0)


@lru_cache(maxsize=4096)  # most units share their windows and lead-ins
def cut_at_periods(span: Span) -> tuple[Span, ...]:
    return tuple(span.within(period_span(start)) for start in periods_touched(span))


@lru_cache(maxsize=16_384)
def settlement_period(instant: Instant) -> tuple[date, int]:
    """The settlement date and the period's number, counted from London midnight up to 46, 48 or 50."""
    day = to_datetime(instant, LONDON).date()
    return day, (instant - london_time(day)) // PERIOD + 1
