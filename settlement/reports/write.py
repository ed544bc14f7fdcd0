"""Write a settled month to a folder: all of it, or none of it."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from market.progress import Progress, no_progress
from market.tables.output import file_stem, staged_output, write_csv
from settlement.calculation.results import MonthResult
from settlement.reports.tables import Table, month_tables
from settlement.statements.statement import Statement


def write_month(
    result: MonthResult, statements: Sequence[Statement], out: Path, progress: Progress = no_progress
) -> None:
    write_output(month_tables(result, statements), statements, out, progress)


def write_output(
    tables: Iterable[Table],
    statements: Sequence[Statement] | None,
    out: Path,
    progress: Progress = no_progress,
) -> None:
    with staged_output(out) as stage:
        for table in tables:
            write_csv(stage / f"{table.name}.csv", table.columns, table.rows)
        if statements is not None:
            _write_statements(statements, stage / "statements", progress)


def _write_statements(statements: Sequence[Statement], folder: Path, progress: Progress) -> None:
    from settlement.statements.workbook import write_statement  # openpyxl is slow to import

    folder.mkdir()
    for done, statement in enumerate(statements):
        progress("Writing statements", done, len(statements))
        write_statement(statement, folder / f"{file_stem(statement.provider.provider_id)}.xlsx")
