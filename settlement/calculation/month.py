"""Settle every unit over a month, or over some of its days."""

from collections.abc import Iterable, Sequence
from datetime import date

from market.calendar.days import Month
from market.calendar.windows import Calendar, unknown_day
from market.problems import InputError
from market.progress import Progress, no_progress
from market.readings import Readings
from settlement.calculation.case import Case
from settlement.calculation.results import MonthResult, UnitDay
from settlement.calculation.unit import settle_unit


def settle_month(
    case: Case, month: Month, readings: Readings, progress: Progress = no_progress
) -> MonthResult:
    require_windows(case.calendar, month.days)
    return month_result(case, month, readings, settle_days(case, month.days, readings, progress))


def settle_days(
    case: Case, days: Sequence[date], readings: Readings, progress: Progress = no_progress
) -> list[UnitDay]:
    # A query may name no registered unit: NESO has published contracts with no Unit ID.
    unit_ids = sorted({*case.fleet.versions, *(unit_id for _, unit_id in case.queries)})
    results: list[UnitDay] = []
    for done, unit_id in enumerate(unit_ids):
        progress("Settling", done, len(unit_ids))
        results += settle_unit(case, unit_id, days, readings)
    return results


def month_result(case: Case, month: Month, readings: Readings, days: Iterable[UnitDay]) -> MonthResult:
    ordered = tuple(sorted(days, key=lambda day: (day.service_day, day.unit_id)))
    return MonthResult(month, readings, ordered, case.providers, case.metering_systems)


def require_windows(calendar: Calendar, days: Sequence[date]) -> None:
    if not any(map(calendar.windows, days)):
        raise InputError(unknown_day(days[0]))
