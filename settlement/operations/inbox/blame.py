"""From the problems of a load that failed, to the files that must leave it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from market.problems import Problem
from settlement.operations.inbox.trays import Tray

# The causes that a later units or windows file can cure.
_EARLY = ("unknown unit ", "no windows are known ", "is not registered for ", "no units are registered")


class Verdict(NamedTuple):
    tray: Tray
    errors: str


def blame(problems: Sequence[Problem], files: Sequence[Path]) -> dict[Path, Verdict]:
    """Only the files most surely at fault, since the other problems may go when they do."""
    own: defaultdict[Path, list[Problem]] = defaultdict(list)
    clashes: defaultdict[Path, list[Problem]] = defaultdict(list)
    names = {str(path): path for path in files}
    for problem in problems:
        if path := _file_of(problem.source.file, names):
            others = [other for name, other in names.items() if other != path and _names(problem.cause, name)]
            for each in (path, *others):
                (clashes if others else own)[each].append(problem)
    if faulty := {path: found for path, found in own.items() if not is_early(found)}:
        return {path: Verdict(Tray.REJECTED, listed(found)) for path, found in faulty.items()}
    if clashes:  # both go, because neither a name nor a time says which is the correction
        advice = "If both are right, put them back in the inbox one run apart, the correction last."
        return {path: Verdict(Tray.REJECTED, f"{listed(found)}\n{advice}") for path, found in clashes.items()}
    return {path: Verdict(Tray.WAITING, listed(found)) for path, found in own.items()}


def is_early(problems: Iterable[Problem]) -> bool:
    """Whether the file may be sound, and have come before its units or windows."""
    causes = [problem.cause for problem in problems if not problem.cause.endswith(" more problems")]
    return all(any(words in cause for words in _EARLY) for cause in causes)


def listed(problems: Iterable[Problem]) -> str:
    return "\n".join(map(str, problems))


def _file_of(source: str, names: dict[str, Path]) -> Path | None:
    """A source is a file's name, perhaps followed by a sheet or a member of a zip file."""
    if source in names:
        return names[source]
    holders = [name for name in names if source.startswith((f"{name} [", f"{name}/"))]
    return names[max(holders, key=len)] if holders else None


def _names(cause: str, name: str) -> bool:
    return name in cause and any(f"{name}{after}" in f"{cause}," for after in (",", " ", "/", ")"))
