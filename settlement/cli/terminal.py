"""What commands show. Users' text is printed as text, never as markup or as terminal codes."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_FIGURE = re.compile(r"-?£?[\d,.]+%?|")
_NOTES_SHOWN = 20


def printable(text: object) -> str:
    return _CONTROL.sub("\ufffd", str(text))


def say(text: object = "") -> None:
    print(printable(text))


def show_notes(notes: Sequence[str], most: int | None = _NOTES_SHOWN) -> None:
    for note in notes[:most]:
        say(f"Note: {note}")
    if most is not None and len(notes) > most:
        say(f"Note: and {len(notes) - most} more, which `stor check` lists")


def show_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns that are never cut or wrapped, so that they can be searched and copied."""
    body = [["" if cell is None else str(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(columns, *body, strict=True)]
    figures = [all(_FIGURE.fullmatch(row[at]) for row in body) for at in range(len(columns))]
    for row in [columns, *body]:
        cells = zip(row, widths, figures, strict=True)
        say(
            "  ".join(cell.rjust(size) if right else cell.ljust(size) for cell, size, right in cells).rstrip()
        )


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Yield a function of a stage's name, the work done and its total. It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda stage, done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    # No refresh thread, because settlement forks its workers.
    with Progress(console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda stage, done, total: bar.update(
            task, description=stage, completed=done, total=total, refresh=True
        )
