"""Know a table by its header, wherever in a file or workbook it starts."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from market.problems import InputError, Report, Source
from market.tables import limits, text, workbook
from market.tables.files import InputFile
from market.tables.header import Match, doubtful_headings, match_header
from market.tables.layout import Layout

# Files that people keep beside their data. Any other file that is not recognised is a problem.
_DOCUMENTS = {".md", ".pdf", ".doc", ".docx", ".png", ".jpg", ".jpeg", ".svg", ".html", ".eml", ".msg"}
_OTHER_SPREADSHEETS = {".xls", ".xlsb", ".ods", ".numbers"}
_HEAD_BYTES = 64 * 1024


class Sheet(NamedTuple):
    """A worksheet, or the top of a text file split by one delimiter."""

    name: str
    delimiter: str  # empty for a worksheet
    rows: list[list[str]]  # all of a worksheet's


@dataclass(frozen=True, slots=True)
class Table:
    file: InputFile
    sheet: Sheet
    header_row: int
    match: Match

    @property
    def name(self) -> str:
        return self.sheet.name

    @property
    def layout(self) -> Layout[object]:
        return self.match.layout

    @property
    def header(self) -> list[str]:
        return self.sheet.rows[self.header_row - 1]

    def rows(self) -> Iterator[text.Cells]:
        """The rows below the header."""
        return islice(self._all_rows(), self.header_row, None)

    def _all_rows(self) -> Iterator[text.Cells]:
        if not self.sheet.delimiter:
            yield from enumerate(self.sheet.rows, 1)
            return
        number = 0
        for block in text.blocks(self.file, 4 * limits.MIB):
            for row in text.split_rows(self.name, block, self.sheet.delimiter, number + 1):
                number = row[0]
                yield row


def find_tables(files: Iterable[InputFile], layouts: Sequence[Layout[object]], report: Report) -> list[Table]:
    """The tables in the files. Whatever is not one of the layouts is reported."""
    tables = []
    for file in files:
        try:
            tables += _tables_in(file, layouts, report)
        except InputError as error:
            report.add(*error.problems)
    return tables


def _tables_in(file: InputFile, layouts: Sequence[Layout[object]], report: Report) -> list[Table]:
    if file.suffix in _DOCUMENTS:
        report.note(f"{file.name}: passed over, because it is not a table")
        return []
    if file.suffix in _OTHER_SPREADSHEETS:
        report.problem(Source(file.name), "", f"{file.suffix} files are not read", "Save it as .xlsx or CSV")
        return []
    nearest = [table for views in _sheets(file) if (table := _nearest(file, views, layouts))]
    if not nearest:
        report.problem(Source(file.name), "", "the file is empty", "Send it again, or remove it")
    found = [table for table in nearest if table.match.complete]
    for table in nearest:
        if not table.match.complete:
            _report_unknown(table, report, may_be_notes=bool(found) or file.suffix == ".txt")
    return [table for table in found if _header_is_safe(table, report)]


def _sheets(file: InputFile) -> Iterator[Iterable[Sheet]]:
    """For each sheet of the file, the ways of seeing it."""
    if file.suffix in workbook.SUFFIXES:
        for title, rows in workbook.read_sheets(file).items():
            yield [Sheet(f"{file.name} [{title}]", "", rows)]
    else:
        head = next(text.blocks(file, _HEAD_BYTES), b"")
        yield (Sheet(file.name, mark, _top_rows(file, head, mark)) for mark in text.DELIMITERS)


def _top_rows(file: InputFile, head: bytes, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(InputError):  # the wrong delimiter can make nonsense of quotation marks
        rows.extend(c for _, c in islice(text.split_rows(file.name, head, delimiter), limits.TITLE_ROWS + 1))
    return rows


def _nearest(file: InputFile, views: Iterable[Sheet], layouts: Sequence[Layout[object]]) -> Table | None:
    """The first row that heads a known table, or failing that the row that comes closest."""
    best = None
    for sheet in views:
        for number, cells in enumerate(sheet.rows[: limits.TITLE_ROWS + 1], 1):
            if any(map(str.strip, cells)):
                match = max((match_header(cells, layout) for layout in layouts), key=_closeness)
                if match.complete:
                    return Table(file, sheet, number, match)
                if best is None or _closeness(match) > _closeness(best.match):
                    best = Table(file, sheet, number, match)
    return best


def _closeness(match: Match) -> tuple[bool, int, int]:
    return match.complete, len(match.bindings), -len(match.missing)


def _report_unknown(table: Table, report: Report, may_be_notes: bool) -> None:
    match = table.match
    if may_be_notes and len(match.bindings) < 2:
        report.note(f"{table.name}: passed over, because it is like no known table")
        return
    lacks = ", ".join(match.missing) or "a column of values"
    cause = f"this is not a known table; the nearest is {match.layout.name}, for which it lacks {lacks}"
    remedy = "Correct the header, or move the file out of the input"
    report.problem(Source(table.name, table.header_row), "", cause, remedy)


def _header_is_safe(table: Table, report: Report) -> bool:
    doubts = list(doubtful_headings(table.match))
    for doubt in doubts:
        report.problem(Source(table.name, table.header_row), *doubt)
    return not doubts
