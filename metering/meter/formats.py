"""CSV, Excel and Parquet metering, each cut into jobs that give a chunk of readings."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import tzinfo
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from market.problems import InputError, Report, Source, bad_input
from market.tables import limits, numbers, text
from market.tables.files import InputFile
from market.tables.header import match_header
from market.tables.recognise import Table
from market.tables.rows import data_rows
from metering.meter.chunks import Chunk, make_chunk
from metering.meter.layouts import LONG, WIDE, Shape, shape_of

BLOCK_BYTES = 16 * limits.MIB
_BATCH_ROWS = 500_000
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(?P<fraction>\.\d+)?)?(?P<zone>Z|[+-]\d\d:?\d\d)?")
_LINE_END = re.compile(rb"\r\n|\r|\n")


class MeterFile(NamedTuple):
    name: str
    shape: Shape
    header_row: int
    jobs: Iterable[Callable[[], Chunk]]
    unused: list[str]


def from_table(table: Table, zone: tzinfo | None) -> MeterFile:
    sample = table.sheet.rows[table.header_row :][: limits.TITLE_ROWS]
    shape = shape_of(table.match, table.header, sample, table.sheet.delimiter, zone)
    jobs = _block_jobs(table, shape) if table.sheet.delimiter else [partial(_sheet_chunk, table, shape)]
    unused = [heading.text for heading in table.match.others.values() if table.layout is LONG]
    return MeterFile(table.name, shape, table.header_row, jobs, unused)


def _sheet_chunk(table: Table, shape: Shape) -> Chunk:
    return _chunk_of_rows(enumerate(table.sheet.rows[table.header_row :], 1), table, shape)


def _block_jobs(table: Table, shape: Shape) -> Iterator[Callable[[], Chunk]]:
    top = table.sheet.rows[: table.header_row]
    lines = len(top) + sum(len(_LINE_END.findall(cell.encode())) for row in top for cell in row)
    for block in text.blocks(table.file, BLOCK_BYTES):
        start, ends = 0, _LINE_END.finditer(block)
        while lines and start < len(block):
            end = next(ends, None)
            start, lines = end.end() if end else len(block), lines - 1
        if start < len(block):
            yield partial(_block_chunk, memoryview(block)[start:], table, shape)


def _block_chunk(block: memoryview, table: Table, shape: Shape) -> Chunk:
    """Try the quickest way first: typed columns, then text columns, then row by row."""
    for types, decimal_point in _attempts(shape):
        with suppress(pa.ArrowInvalid):
            read = _read_csv(block, shape, types, decimal_point)
            columns = {at: _whole(read[str(at)]) for at in shape.positions}
            return make_chunk(columns, np.arange(1, len(read) + 1, dtype=np.int32), len(read), shape)
    return _chunk_of_rows(text.split_rows("", bytes(block), shape.delimiter), table, shape)


def _whole(column: Any) -> Any:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _attempts(shape: Shape) -> Iterator[tuple[dict[int, Any], str]]:
    plain = dict.fromkeys(shape.positions, pa.string())
    if shape.unit is not None:
        plain[shape.unit] = pa.dictionary(pa.int32(), pa.string())
    typed = dict(plain)
    iso = _ISO.fullmatch(shape.sample_time)
    if iso:
        typed[shape.time] = pa.timestamp("us" if iso["fraction"] else "s", "UTC" if iso["zone"] else None)
    # Unless the style is known, a point could be a thousands mark, so only a comma is trusted.
    floats = dict.fromkeys((value.position for value in shape.values), pa.float64())
    if shape.style.comma_is_decimal or shape.style == numbers.POINT:
        point = "," if shape.style.comma_is_decimal else "."
        yield typed | floats, point
        if iso:
            yield plain | floats, point
    if iso:
        yield typed, "."
    yield plain, "."


def _read_csv(block: memoryview, shape: Shape, types: dict[int, Any], decimal_point: str) -> Any:
    names = [str(at) for at in range(len(shape.header))]
    read = csv.read_csv(
        pa.BufferReader(pa.py_buffer(block)),
        csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
        csv.ParseOptions(delimiter=shape.delimiter, ignore_empty_lines=False, newlines_in_values=True),
        csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()) | {str(at): kind for at, kind in types.items()},
            null_values=["", "N/A", "n/a", "#N/A"],
            decimal_point=decimal_point,
            check_utf8=False,
        ),
    )
    width = max(at for at, heading in enumerate(shape.header, 1) if heading.strip())
    if any(read[name].unique().to_pylist() != [""] for name in names[width:]):
        raise pa.ArrowInvalid("there are values beyond the last heading")
    return read


def _chunk_of_rows(rows: Iterable[text.Cells], table: Table, shape: Shape) -> Chunk:
    report = Report()
    every_row: list[text.Cells] = []
    try:
        every_row.extend(rows)
    except InputError as error:
        report.add(*error.problems)
    kept = list(data_rows(table, every_row, report))
    columns = {at: pa.array([cells[at] for _, cells in kept], pa.string()) for at in shape.positions}
    chunk = make_chunk(columns, np.array([number for number, _ in kept], np.int32), len(every_row), shape)
    return replace(chunk, problems=report.problems + chunk.problems)


def from_parquet(file: InputFile, zone: tzinfo | None) -> MeterFile:
    from pyarrow import parquet  # slow to import

    packed = file.member or file.name.lower().endswith(".gz")
    try:
        source = parquet.ParquetFile(io.BytesIO(file.read_whole()) if packed else file.path)
    except (pa.ArrowException, OSError) as error:
        raise _bad_parquet(file, error) from None
    header = source.schema_arrow.names
    long, wide = match_header(header, LONG), match_header(header, WIDE)
    if not (long.complete or wide.complete):
        cause = f"Parquet is read as metering, for which it lacks {', '.join(long.missing)}"
        raise bad_input(cause, "Give it the columns unit_id, time and mw", Source(file.name))
    shape = shape_of(long if long.complete else wide, header, [], "", zone)
    unused = [heading.text for heading in long.others.values() if long.complete]
    return MeterFile(file.name, shape, 0, _parquet_jobs(file, source, shape), unused)


def _parquet_jobs(file: InputFile, source: Any, shape: Shape) -> Iterator[Callable[[], Chunk]]:
    if pa.types.is_timestamp(source.schema_arrow.types[shape.time]):
        shape = replace(shape, date=None)
    try:
        for batch in source.iter_batches(_BATCH_ROWS):
            columns = {at: _plain_column(batch.column(at), at, shape) for at in shape.positions}
            rows = np.arange(1, len(batch) + 1, dtype=np.int32)
            yield partial(make_chunk, columns, rows, len(batch), shape)
    except (pa.ArrowException, OSError) as error:
        raise _bad_parquet(file, error) from None


def _plain_column(column: Any, at: int, shape: Shape) -> Any:
    """Timestamps and doubles stay as they are. The rest goes by its text, which keeps a float32's 9.3."""
    is_value = at not in (shape.time, shape.date, shape.unit)
    if (at == shape.time and pa.types.is_timestamp(column.type)) or (
        is_value and column.type == pa.float64()
    ):
        return column
    return column.cast(pa.string()).fill_null("")


def _bad_parquet(file: InputFile, error: Exception) -> InputError:
    return bad_input(f"the Parquet file cannot be read ({error})", "Write it again", Source(file.name))
