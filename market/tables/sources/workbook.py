"""Excel sheets as rows of text, so that one set of parsers serves workbooks and CSV alike."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from market.problems import InputError, Source, StorError, bad_input
from market.tables import limits
from market.tables.sources.files import InputFile

SUFFIXES = (".xlsx", ".xlsm")
UNSAVED_FORMULA = "\0formula"  # no text file may hold a NUL, so this cannot be anyone's data
_HALF_SECOND = timedelta(milliseconds=500)
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^]]*\]')  # parts of a number format that only decorate


class Worksheet(NamedTuple):
    title: str
    rows: list[list[str]]
    hidden: bool


def read_sheets(file: InputFile) -> dict[str, list[list[str]]]:
    """Each sheet's rows by its title."""
    return {sheet.title: sheet.rows for sheet in worksheets(file)}


def worksheets(file: InputFile) -> list[Worksheet]:
    from openpyxl import load_workbook  # slow to import

    data = file.read_whole()
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > limits.WHOLE_FILE_BYTES:
            raise _over_limit(file, f"{limits.WHOLE_FILE_BYTES // limits.MIB:,} MiB unpacked")
        settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
            reader = _Reader(file, book, calculated=not _NEVER_CALCULATED.search(settings))
            return [Worksheet(s.title, reader.rows(s), s.sheet_state != "visible") for s in book.worksheets]
    except StorError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        cause = f"the workbook cannot be read ({type(error).__name__}: {error})"
        raise bad_input(cause, "Save it again as .xlsx, with no password", Source(file.name)) from None


def _over_limit(file: InputFile, limit: str) -> InputError:
    cause = f"the workbook holds more than the limit of {limit}"
    return bad_input(cause, "Split it, or save it as CSV", Source(file.name))


class _Reader:
    """Drives openpyxl's sheet parser directly.

    Its `iter_rows` gives formulas or their saved values but never both, leaves out merged ranges, and makes
    up every empty row and cell that a sheet claims.
    """

    def __init__(self, file: InputFile, book: Any, calculated: bool) -> None:
        self._file, self._book, self._calculated = file, book, calculated
        self._cells_left = limits.WORKBOOK_CELLS
        self._formats: dict[int, str] = {}

    def rows(self, sheet: Any) -> list[list[str]]:
        rows: list[list[str]] = []
        with sheet._get_source() as source:
            parser = self._parser(sheet, source)
            for number, cells in parser.parse():
                if not 0 < number <= limits.SHEET_ROWS:
                    raise _over_limit(self._file, f"{limits.SHEET_ROWS:,} rows to a sheet")
                for cell in cells:
                    if cell["value"] is not None:
                        text = _text(cell["value"], self._format(sheet, cell["style_id"]))
                        self._put(rows, number, cell["column"], text)
        for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
            self._fill_down(rows, merged)
        return rows

    def _parser(self, sheet: Any, source: Any) -> Any:
        from openpyxl.worksheet import _reader

        book, strings = self._book, sheet._shared_strings
        parser: Any = _reader.WorkSheetParser(
            source, strings, True, book.epoch, book._date_formats, book._timedelta_formats
        )
        parse_saved = parser.parse_cell

        def parse_cell(element: Any) -> Any:
            cell = parse_saved(element)
            # A program that cannot calculate saves nothing, or else a zero and a request to recalculate.
            empty = cell["value"] is None and element.get("t") != "str"
            doubtful = empty or (not self._calculated and not cell["value"])
            if doubtful and element.find(_reader.FORMULA_TAG) is not None:
                cell["value"] = UNSAVED_FORMULA
            return cell

        parser.parse_cell = parse_cell
        return parser

    def _format(self, sheet: Any, style: int) -> str:
        if style not in self._formats:
            from openpyxl.cell.read_only import ReadOnlyCell

            shown = ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format
            self._formats[style] = _LITERAL.sub("", shown or "").lower()
        return self._formats[style]

    def _put(self, rows: list[list[str]], number: int, column: int, text: str) -> None:
        if number > len(rows):
            self._spend(number - len(rows))
            rows.extend([] for _ in range(number - len(rows)))
        row = rows[number - 1]
        self._spend(max(column - len(row), 1))
        row += [""] * (column - len(row))
        row[column - 1] = text

    def _spend(self, cells: int) -> None:
        self._cells_left -= cells
        if self._cells_left < 0:
            raise _over_limit(self._file, f"{limits.WORKBOOK_CELLS:,} cells")

    def _fill_down(self, rows: list[list[str]], merged: Any) -> None:
        """A cell merged down several rows shows its value for each of them, and saves it for the first."""
        first, column = merged.min_row, merged.min_col
        text = "".join(rows[first - 1][column - 1 : column]) if first <= len(rows) else ""
        for number in range(first + 1, min(merged.max_row, len(rows)) + 1) if text else ():
            self._spend(1)
            if rows[number - 1]:
                self._put(rows, number, column, text)


def _text(value: object, number_format: str) -> str:
    if isinstance(value, str | bool):
        return str(value)
    if isinstance(value, int | float):
        if "%" in number_format:
            return f"{value * 100:.15g}%"
        # 15 digits are what Excel itself keeps and shows. An id such as 007 is a 7 shown with its zeros.
        text = f"{value:.15g}" if isinstance(value, float) else str(value)
        return text.zfill(len(number_format)) if not number_format.strip("0") and text.isdigit() else text
    if isinstance(value, timedelta) and timedelta() <= value <= timedelta(days=1):
        return "24:00" if value.days else (datetime.min + value).time().isoformat()
    if isinstance(value, datetime):
        is_date = value.time() == time() and "h" not in number_format
        return value.date().isoformat() if is_date else _to_the_second(value).isoformat(" ")
    return str(value)


def _to_the_second(value: datetime) -> datetime:
    """Undo the millisecond either way by which Excel's binary times miss a whole second."""
    whole = (value + _HALF_SECOND).replace(microsecond=0)
    return whole if abs(whole - value) <= timedelta(milliseconds=1) else value
