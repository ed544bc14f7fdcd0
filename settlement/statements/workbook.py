"""A statement as an Excel workbook."""

from pathlib import Path

from openpyxl import Workbook

from settlement.statements.statement import Statement


def write_statement(statement: Statement, path: Path) -> None:
    book = Workbook(write_only=True)
    book.create_sheet("Statement").append(["Net", statement.net_gbp])
    book.save(path)
