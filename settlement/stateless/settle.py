"""Settle a month from files, keeping no state."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple

from market.calendar.days import Month
from market.problems import bad_input
from market.progress import Progress, no_progress
from market.readings import Readings
from market.register.contracts import Contract
from market.register.transfers import Transfer
from settlement.calculation.case import Case
from settlement.calculation.month import settle_month
from settlement.calculation.results import MonthResult
from settlement.inputs.read import read_input
from settlement.inputs.records import Records
from settlement.statements.statement import Statement, draft_statements


class Settled(NamedTuple):
    result: MonthResult
    statements: list[Statement]
    notes: list[str]


def settle_files(
    paths: Iterable[Path],
    month: Month,
    readings: Readings,
    zone: tzinfo | None = None,
    progress: Progress = no_progress,
    workers: int = 1,
) -> Settled:
    batch, case, notes = read_input(paths, zone, progress)
    if not case.fleet.versions:
        raise bad_input("there is no units table", "Add one, or use `stor estimate` on contracts alone")
    result = settle_month(case, month, readings, progress, workers)
    doubts = _month_first(batch.records, month) if result.lines else [_why_empty(case, month)]
    return Settled(result, draft_statements(result), [*doubts, *notes])


def _why_empty(case: Case, month: Month) -> str:
    others = ", ".join(map(str, sorted({Month.of(day) for day, _ in case.contracts})))
    elsewhere = f" The contracts are for {others}; dates are read day first." if others else ""
    return f"There is no contract or instruction in {month.name}.{elsewhere}"


def _month_first(records: Records, month: Month) -> Iterator[str]:
    """06/02/2025 is a sound date, so a month-first file shows only by where its rows land."""
    elsewhere = defaultdict(list)
    rows: list[Contract | Transfer] = [*records.contracts, *records.transfers]
    for row in rows:
        if Month.of(row.service_day) != month:
            elsewhere[row.source.file].append(row.service_day)
    first = month.days[0]
    for file, days in sorted(elsewhere.items()):
        if all((day.year, day.day) == (first.year, first.month) for day in days):
            yield (
                f"CHECK THE DATES in {file}: rows outside {month.name}, such as for {min(days)}, would all "
                "fall in it with day and month swapped. Dates are read day first, so they are not settled."
            )
