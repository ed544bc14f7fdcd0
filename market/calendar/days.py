"""Service days, months and business days."""

import re
from calendar import month_name, monthrange
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import NamedTuple

from market.calendar.instants import LONDON, Instant, london_time, to_datetime
from market.calendar.spans import Span
from market.problems import bad_input

ONE_DAY = timedelta(days=1)
DAY_STARTS_AT = 5
SATURDAY, SUNDAY = 5, 6
YEARS = range(2000, 2100)


def service_day_span(day: date) -> Span:
    """05:00 London time to 05:00 the next day: 23, 24 or 25 hours."""
    return Span(london_time(day, DAY_STARTS_AT), london_time(day + ONE_DAY, DAY_STARTS_AT))


@lru_cache(maxsize=16_384)
def service_day_of(instant: Instant) -> date:
    moment = to_datetime(instant, LONDON)
    return moment.date() - ONE_DAY * (moment.hour < DAY_STARTS_AT)


class Month(NamedTuple):
    """The service days that start in a calendar month."""

    year: int
    month: int

    @classmethod
    def parse(cls, text: str) -> "Month":
        match = re.fullmatch(r"(\d{4})-(0?[1-9]|1[0-2])", text.strip())
        if not match or int(match[1]) not in YEARS:
            raise bad_input(f"{text!r} is not a month from 2000 to 2099", "Write it as 2025-06")
        return cls(int(match[1]), int(match[2]))

    @classmethod
    def of(cls, day: date) -> "Month":
        return cls(day.year, day.month)

    @property
    def days(self) -> list[date]:
        return [date(*self, number + 1) for number in range(monthrange(*self)[1])]

    @property
    def span(self) -> Span:
        days = self.days
        return Span(service_day_span(days[0]).start, service_day_span(days[-1]).end)

    @property
    def name(self) -> str:
        return f"{month_name[self.month]} {self.year}"

    def plus(self, months: int) -> "Month":
        year, month = divmod(self.year * 12 + self.month - 1 + months, 12)
        return Month(year, month + 1)

    def __str__(self) -> str:
        return f"{self.year}-{self.month:02}"


@cache
def bank_holidays(year: int) -> frozenset[date]:
    """England's bank holidays. One that falls at a weekend counts on its substitute day too."""
    from holidays import country_holidays  # slow to import

    return frozenset(country_holidays("GB", subdiv="ENG", years=year))


def add_business_days(day: date, count: int) -> date:
    """The day that is so many business days (Monday to Friday, less bank holidays) later."""
    while count:
        day += ONE_DAY
        count -= day.weekday() < SATURDAY and day not in bank_holidays(day.year)
    return day
