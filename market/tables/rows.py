"""The rows of a table that hold data, each with as many cells as the header."""

from collections.abc import Iterable, Iterator

from market.problems import Report, Source
from market.tables import limits, text
from market.tables.header import fold
from market.tables.recognise import Table
from market.tables.text import Cells


def data_rows(table: Table, rows: Iterable[Cells], report: Report) -> Iterator[Cells]:
    """Leave out empty rows and repeated headers, and report rows that are too long or cut off."""
    header = [fold(cell) for cell in table.header]
    width = max(at for at, cell in enumerate(table.header, 1) if cell.strip())
    short: Cells | None = None  # held back until another row shows that it is not the last
    others_are_short = False
    for number, raw in rows:
        cells = [cell.strip() for cell in raw]
        if not any(cells) or _is_header(cells, header, width):
            continue
        if short:
            yield short
            short, others_are_short = None, True
        if any(cells[width:]):
            cause = f"the row has {len(cells)} cells and the header has {width}"
            remedy = "Put quotation marks round any value that holds the separator"
            report.problem(Source(table.name, number), "", cause, remedy)
        elif len(cells) < width and table.sheet.delimiter:
            short = number, cells + [""] * (width - len(cells))
        else:
            yield number, cells + [""] * (width - len(cells))
    if short and others_are_short and _ends_with_line_end(table):
        yield short
    elif short:
        remedy = f"Send the file again, or give the row all {width} cells"
        report.problem(Source(table.name, short[0]), "", "the last row is cut short (truncated)", remedy)


def _is_header(cells: list[str], header: list[str], width: int) -> bool:
    if len(cells) < width or fold(cells[width - 1]) != header[width - 1]:
        return False
    return [fold(cell) for cell in cells[:width]] == header[:width]


def _ends_with_line_end(table: Table) -> bool:
    last = b""
    for block in text.blocks(table.file, 4 * limits.MIB):
        last = block[-1:]
    return last in b"\r\n"
