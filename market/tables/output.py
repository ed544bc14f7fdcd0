"""Write output so that it is never half there, never runs as a formula and is never read back as input."""

import csv
import hashlib
import json
import re
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

from market.problems import Source, bad_input

MARKER = ".stor-output"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def as_text(text: str) -> str:
    """Text that a spreadsheet will not run when it opens a CSV file."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def from_text(text: str) -> str:
    """Undo `as_text`, so that our own CSV files read back as they were meant."""
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(_FORMULA_STARTS) else text


def csv_cell(value: object) -> object:
    if isinstance(value, str):
        return as_text(value)
    if isinstance(value, Decimal):
        return f"{value:f}"
    return str(value).lower() if isinstance(value, bool) else value


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Pass numbers as numbers: only `str` cells are guarded, so a negative amount stays an amount."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(csv_cell, row) for row in rows)


def file_stem(text: str) -> str:
    """A safe file name that no other text shares, even on a disk that ignores letter case."""
    if re.fullmatch(r"[A-Z0-9][A-Z0-9_-]{0,59}", text) and not _WINDOWS_DEVICES.fullmatch(text):
        return text
    readable = re.sub(r"[^A-Za-z0-9_-]+", "_", text).strip("_-")[:60] or "id"
    return f"{readable}~{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:10]}"


@contextmanager
def staged_output(out: Path, reusable: Collection[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `out` only if the block ends without an error.

    `reusable` names files meant as input to another command. They are read when a user names them or
    `out` itself, and are otherwise passed over like the rest.
    """
    try:
        nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
        stage = Path(tempfile.mkdtemp(prefix=".stor-", dir=nearest))
        try:
            yield stage
            _publish(stage, out, reusable)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
    except OSError as error:
        cause = f"the output cannot be written ({error.strerror or error})"
        remedy = "Name a folder that has room and that you may write to, and close any file open in it"
        raise bad_input(cause, remedy, Source(str(out))) from None


def _publish(stage: Path, out: Path, reusable: Collection[str]) -> None:
    written = sorted(path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file())
    for name in written:
        if (out / name).is_dir():
            raise IsADirectoryError(f"{name} is a folder")
    earlier = _marked(out)
    for name in [".", *(str(Path(name).parent) for name in written)]:
        (out / name).mkdir(parents=True, exist_ok=True)
    # A statement left by an earlier run would pass for one of this run's.
    folders = tuple(f"{entry.name}/" for entry in stage.iterdir() if entry.is_dir())
    stale = {name for name in earlier if name.startswith(folders) and ".." not in name} - set(written)
    mark_output(out, {**earlier, **{name: name in reusable for name in written}})
    for name in written:
        (stage / name).replace(out / name)
    for name in stale:
        (out / name).unlink(missing_ok=True)


def mark_output(folder: Path, names: dict[str, bool]) -> None:
    """Record which entries of a folder are ours, and whether each is reusable as input."""
    (folder / MARKER).write_text(json.dumps(names, indent=0, sort_keys=True), encoding="utf-8")


def own_output(folder: Path, named: bool) -> set[str]:
    """The entries of a folder that are not input. `named` says that the user gave this very folder."""
    return {name.split("/")[0] for name, reusable in _marked(folder).items() if not (named and reusable)}


def _marked(folder: Path) -> dict[str, bool]:
    try:
        return dict(json.loads((folder / MARKER).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
