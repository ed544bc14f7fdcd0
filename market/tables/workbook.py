"""Excel sheets as rows of text, so that one set of parsers serves workbooks and CSV alike."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any

from market.problems import Source, StorError, bad_input
from market.tables import limits
from market.tables.files import InputFile

SUFFIXES = (".xlsx", ".xlsm")
UNSAVED_FORMULA = "\0formula"  # no text file may hold a NUL, so this cannot be anyone's data
_HALF_SECOND = timedelta(milliseconds=500)


def read_sheets(file: InputFile) -> dict[str, list[list[str]]]:
    """Each sheet's rows by its title."""
    data = file.read_whole()
    try:
        _check_unpacked_size(file, data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return {sheet.title: list(_rows(data, sheet)) for sheet in _open(data, saved=False).worksheets}
    except StorError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        cause = f"the workbook cannot be read ({type(error).__name__}: {error})"
        raise bad_input(cause, "Save it again as .xlsx, with no password", Source(file.name)) from None


def _open(data: bytes, saved: bool) -> Any:
    from openpyxl import load_workbook  # slow to import

    return load_workbook(io.BytesIO(data), read_only=True, data_only=saved, keep_links=False)


def _check_unpacked_size(file: InputFile, data: bytes) -> None:
    if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > limits.WHOLE_FILE_BYTES:
        cause = f"it unpacks to more than the limit of {limits.WHOLE_FILE_BYTES // limits.MIB:,} MiB"
        raise bad_input(cause, "Split it, or save it as CSV", Source(file.name))


def _rows(data: bytes, sheet: Any) -> Iterator[list[str]]:
    """openpyxl gives formulas or their saved values, never both, so the first formula opens a second view."""
    sheet.reset_dimensions()  # some writers state a range that leaves rows out
    saved_rows = None
    for index, cells in enumerate(sheet.iter_rows()):
        texts = [_text(cell) for cell in cells]
        formulas = [at for at, cell in enumerate(cells) if cell.data_type == "f"]
        if formulas and saved_rows is None:
            saved_sheet = _open(data, saved=True)[sheet.title]
            saved_sheet.reset_dimensions()
            saved_rows = saved_sheet.iter_rows(min_row=index + 1)
        saved = next(saved_rows) if saved_rows else ()
        for at in formulas:
            unsaved = saved[at].value is None and saved[at].data_type == "n"
            texts[at] = UNSAVED_FORMULA if unsaved else _text(saved[at])
        while texts and not texts[-1]:
            texts.pop()
        yield texts


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float):
        return f"{value:.15g}"  # what Excel itself keeps and shows
    if isinstance(value, timedelta) and timedelta() <= value < timedelta(days=1):
        value = (datetime.min + value).time()
    if isinstance(value, time):
        return value.isoformat()
    if isinstance(value, datetime):
        is_date = value.time() == time() and "h" not in cell.number_format.lower()
        return value.date().isoformat() if is_date else _to_the_second(value).isoformat(" ")
    return "" if value is None else str(value)


def _to_the_second(value: datetime) -> datetime:
    """Undo the millisecond either way by which Excel's binary times miss a whole second."""
    whole = (value + _HALF_SECOND).replace(microsecond=0)
    return whole if abs(whole - value) <= timedelta(milliseconds=1) else value
