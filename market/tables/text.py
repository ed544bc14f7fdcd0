"""Delimited text in any usual encoding, as UTF-8 blocks of whole rows."""

import codecs
import csv
import io
from collections.abc import Iterable, Iterator

from market.problems import InputError, Source, bad_input
from market.tables import limits
from market.tables.files import InputFile

DELIMITERS = (",", ";", "\t", "|")
Cells = tuple[int, list[str]]  # a row's number and its cells


def blocks(file: InputFile, size: int) -> Iterator[bytes]:
    """UTF-8 blocks of about `size` bytes. Each but perhaps the last ends at the end of a row."""
    rest = b""
    for chunk in _without_utf16(file, file.chunks(size)):
        data = rest + chunk
        end = _last_row_end(data)
        rest = data[end:]
        if len(rest) > limits.ROW_BYTES:
            cause = f"a row is longer than the limit of {limits.ROW_BYTES // limits.MIB} MiB"
            raise bad_input(cause, "Check that this is a table with a row to a line", Source(file.name))
        if end:
            yield _as_utf8(data[:end])
    if rest.strip(b"\x1a"):  # old Windows tools end a file with Ctrl-Z
        yield _as_utf8(rest)


def split_rows(name: str, block: bytes, delimiter: str, first: int = 1) -> Iterator[Cells]:
    reader = csv.reader(io.StringIO(block.decode(), newline=""), delimiter=delimiter, skipinitialspace=True)
    number = first - 1
    try:
        for number, cells in enumerate(reader, first):
            yield number, cells
    except csv.Error as error:
        remedy = "Look for an unclosed quotation mark or an overlong cell"
        raise bad_input(f"the row cannot be read ({error})", remedy, Source(name, number + 1)) from None


def _without_utf16(file: InputFile, chunks: Iterable[bytes]) -> Iterator[bytes]:
    decoder = None
    for index, chunk in enumerate(chunks):
        if index == 0:
            encoding = _utf16_flavour(chunk)
            decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        try:
            data = decoder.decode(chunk).encode() if decoder else chunk
        except UnicodeError:
            raise _not_text(file) from None
        if b"\0" in data:
            raise _not_text(file)
        yield data.removeprefix(codecs.BOM_UTF8) if index == 0 else data
    if decoder and decoder.getstate()[0]:
        raise _not_text(file)


def _not_text(file: InputFile) -> InputError:
    return bad_input("the file is damaged, or is not text", "Save it as CSV or .xlsx", Source(file.name))


def _utf16_flavour(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if start[0:3:2] == b"\0\0" else None


def _as_utf8(block: bytes) -> bytes:
    try:
        if not block.isascii():
            block.decode()
    except UnicodeDecodeError:
        return block.decode("cp1252", errors="replace").encode()
    return block


def _last_row_end(data: bytes) -> int:
    # A final CR may be half of a CRLF, so it waits for the next chunk.
    newline, stop = (b"\n", len(data)) if b"\n" in data else (b"\r", len(data) - 1)
    last = end = data.rfind(newline, 0, stop) + 1
    quotes = data.count(b'"', 0, end) if b'"' in data else 0
    while quotes % 2 and end and last - end < limits.ROW_BYTES // 2:  # the line ends inside a quoted cell
        earlier = data.rfind(newline, 0, end - 1) + 1
        quotes -= data.count(b'"', earlier, end)
        end = earlier
    return last if quotes % 2 else end
