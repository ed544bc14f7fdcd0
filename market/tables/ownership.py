"""Which files stor wrote. Those are never read as input, and no others are ever hidden or overwritten."""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from io import BufferedReader
from pathlib import Path
from typing import IO, NamedTuple, cast

from market.tables.header import fold

MARKER = ".stor-output"
_MARKER_BYTES = 64 * 1024 * 1024
_HEADER_BYTES = 4096

Opener = Callable[[str], IO[bytes]]  # opens a file by its name within a folder, on disk or in a zip


class Mark(NamedTuple):
    reusable: bool  # meant as input to another command
    fingerprint: str = ""  # if empty, the name alone makes it ours


def fingerprint(open_file: Opener, name: str, reusable: bool) -> str:
    """What must stay the same for a file to stay ours.

    A report that someone has sorted and saved is still our report, so its header is enough. A reusable file
    that someone has edited has become their input.
    """
    if not reusable and not name.endswith(".csv"):
        return ""
    with open_file(name) as file:
        if reusable:
            return hashlib.file_digest(cast(BufferedReader, file), "sha256").hexdigest()
        header = (file.read(_HEADER_BYTES).splitlines() or [b""])[0]
    return hashlib.sha256(fold(header.decode(errors="ignore")).encode()).hexdigest()


def opener(folder: Path) -> Opener:
    return partial(_open_in, folder)


def _open_in(folder: Path, name: str) -> IO[bytes]:
    return (folder / name).open("rb")


def marks_in(open_file: Opener) -> dict[str, Mark]:
    """The entries that a folder's marker lists, and that are still as stor wrote them."""
    try:
        with open_file(MARKER) as file:
            listed = json.loads(file.read(_MARKER_BYTES)).items()
        marks = {name: Mark(mark) if isinstance(mark, bool) else Mark(*mark) for name, mark in listed}
    except (OSError, LookupError, ValueError, TypeError, AttributeError, RecursionError):
        return {}
    return {name: mark for name, mark in marks.items() if _still_holds(open_file, name, mark)}


def _still_holds(open_file: Opener, name: str, mark: Mark) -> bool:
    if name.startswith("/") or ".." in name.split("/"):
        return False
    with suppress(OSError, LookupError, ValueError):
        return not mark.fingerprint or fingerprint(open_file, name, mark.reusable) == mark.fingerprint
    return False


def write_marks(folder: Path, marks: Mapping[str, Mark]) -> None:
    (folder / MARKER).write_text(json.dumps(marks, sort_keys=True), encoding="utf-8")


def not_input(open_file: Opener, named: bool) -> set[str]:
    """Paths within a folder that are not input. `named` says that the user gave this very folder."""
    return {name for name, mark in marks_in(open_file).items() if not (named and mark.reusable)}
