"""Electricity Forward Agreement (EFA) days and blocks, and the FFR week, by London's clocks."""

from datetime import date
from typing import NamedTuple

from market.calendar.days import ONE_DAY
from market.calendar.instants import Instant, london_time
from market.calendar.spans import Span

FRIDAY = 4
BLOCKS_IN_WEEK = 42
BLOCK_HOURS = 4
DAY_STARTS_AT = 23


def efa_day(day: date) -> Span:
    """23:00 the evening before to 23:00 on the day: 23, 24 or 25 hours."""
    return Span(london_time(day - ONE_DAY, DAY_STARTS_AT), london_time(day, DAY_STARTS_AT))


def efa_block(friday: date, block: int) -> Span:
    """Block 1 starts on Friday at 23:00. Block 7 lasts 3 or 5 hours when the clocks change."""

    def edge(blocks_before: int) -> Instant:
        days, hour = divmod(DAY_STARTS_AT + BLOCK_HOURS * blocks_before, 24)
        return london_time(friday + ONE_DAY * days, hour)

    return Span(edge(block - 1), edge(block))


def week_named_by(day: date) -> date | None:
    """The Friday on which a week starts, given that Friday or the Saturday that is its first EFA day."""
    days_after = day.weekday() - FRIDAY
    return day - ONE_DAY * days_after if days_after in (0, 1) else None


class Timetable(NamedTuple):
    hash_published_by: Instant
    bids_close: Instant
    results_published_by: Instant
    delivery_starts: Instant
    delivery_ends: Instant


def timetable(friday: date) -> Timetable:
    thursday = friday - ONE_DAY
    return Timetable(
        london_time(thursday, 10),
        london_time(thursday, 12),
        london_time(friday, 12),
        efa_block(friday, 1).start,
        efa_block(friday, BLOCKS_IN_WEEK).end,
    )
