"""`stor load --replace`: a record file takes the place of the earlier ones of its name."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from market.problems import Problem, Report, Source
from market.register.units import UNITS, Unit
from market.tables.sources.files import InputFile
from settlement.inputs.batch import read_record_tables, sort_files
from settlement.inputs.records import Records, with_registered_ids
from settlement.ledger.evidence.records import StoredRecords, days_of, records_of_load
from settlement.ledger.evidence.scope import ALWAYS
from settlement.ledger.evidence.versions import Version, identity, latest
from settlement.ledger.loads.changes import Change, record_changes
from settlement.ledger.loads.history import LoadedFile, list_loads
from settlement.ledger.loads.repeats import Arrival, Repeat
from settlement.ledger.workspace import Workspace

_ROWS_NAMED = 20
Loadings = dict[Path, list[tuple[int, LoadedFile]]]


def _loadings(workspace: Workspace) -> Loadings:
    """By absolute path, the loads in force that a file was in. Another folder's file is another file."""
    found = defaultdict(list)
    for load in list_loads(workspace):
        for file in load.files if load.retracted_by is None else ():
            if not file.read_again:
                found[Path(file.name).absolute()].append((load.number, file))
    return dict(found)


def _is_in(source: Source, name: str) -> bool:
    return source.file == name or source.file.startswith(f"{name} [")


def _place(record: Any) -> Hashable:
    return type(record).__name__, identity(record), record.source.file


def _places(records: Iterable[Any]) -> set[Hashable]:
    return set(map(_place, records))


def _every(records: Records) -> Iterator[Any]:
    return (record for rows in records.tables().values() for record in rows)


class Replacement:
    """The earlier files that some arrivals replace. With no arrivals, it replaces nothing."""

    def __init__(
        self, workspace: Workspace, before: StoredRecords, arrivals: Sequence[Arrival], report: Report
    ) -> None:
        self._before = before
        self._rows: list[Any] = []  # all that those files ever gave
        self._unchanged: list[Any] = []  # what the files that are not read again gave last
        self._revised: set[Arrival] = set()
        self._names: dict[Arrival, set[str]] = {}
        loadings = _loadings(workspace) if arrivals else {}
        earlier = {a: found for a in arrivals if (found := loadings.get(Path(a.file.name).absolute()))}
        with workspace.read() as db:
            numbers = {number for found in earlier.values() for number, _ in found}
            held = {
                n: [with_registered_ids(r, before.fleet) for r in _every(records_of_load(db, n, False))]
                for n in numbers
            }
        for arrival, found in earlier.items():
            given = [[row for row in held[n] if _is_in(row.source, file.name)] for n, file in found]
            is_revised = found[-1][1].sha256 != arrival.sha256
            if any(given):
                self._names[arrival] = {file.name for _, file in found}
                self._rows += [row for rows in given for row in rows]
                if is_revised:
                    self._revised.add(arrival)
                else:
                    self._unchanged += given[-1]
            elif is_revised:
                report.note(
                    f"{arrival.file.name}: --replace removes no metering or BM unit data. "
                    "Any that it had and now lacks still stands."
                )
        _report_unmatched([a for a in arrivals if a not in earlier], loadings, bool(earlier), report)

    def sort(self, new: list[Arrival], old: list[Repeat]) -> tuple[list[Arrival], list[Repeat]]:
        """A file that has gone back to bytes that were loaded before is new after all."""
        gone_back = [repeat.arrival for repeat in old if repeat.arrival in self._revised]
        return [*new, *gone_back], [repeat for repeat in old if repeat.arrival not in self._revised]

    def lacking(self, records: Records) -> Records:
        """The rows of the earlier files that stand, and that those files no longer have."""
        gone = _places(self._rows) - _places(self._unchanged) - _places(_every(records))
        rows = Records.of(row for row in self._rows if _place(row) in gone)
        standing = (
            row for kind, own in rows.tables().items() for _, row in self._before.versions_of(kind, own)
        )
        return Records.of({_place(row): row for row in standing if _place(row) in gone}.values())

    def files_read_again(self, lacking: Records) -> list[LoadedFile]:
        """Those that were loaded without --replace, and now have only rows to withdraw."""
        sources = {Source(row.source.file) for row in _every(lacking)}
        return [
            arrival.as_loaded(read_again=True)
            for arrival, names in self._names.items()
            if arrival not in self._revised and any(_is_in(s, name) for s in sources for name in names)
        ]

    def units_that_stay(self, files: Sequence[InputFile]) -> list[Unit]:
        """The register less what the files withdraw. It is needed first, to read their other tables by."""
        fleet = self._before.fleet
        known = [unit for versions in fleet.versions.values() for unit in versions]
        if not any(isinstance(row, Unit) for row in self._rows):
            return known
        tables = [table for table in sort_files(files, Report()).record_tables if table.layout is UNITS]
        given, _ = read_record_tables(tables, Report(), None)
        gone = _places(self.lacking(Records.of(with_registered_ids(u, fleet) for u in given.units)).units)
        versions = self._before.versions_of("units", known)
        return [unit for _, unit in latest([v for v in versions if _place(v.record) not in gone])]


def _report_unmatched(arrivals: list[Arrival], loadings: Loadings, any_matched: bool, report: Report) -> None:
    by_last_part = {path.name: found[-1][1].name for path, found in loadings.items()}
    for name in (arrival.file.name for arrival in arrivals):
        cause = "no file with this path is loaded, so it replaces nothing"
        alike = by_last_part.get(Path(name).name)
        if not any_matched:
            remedy = f"To replace {alike}, put it there" if alike else "See `stor loads LOAD` for the paths"
            report.problem(Source(name), "", cause, f"{remedy}. Otherwise leave out --replace")
        elif alike:
            report.note(f"{name}: {cause}. {alike} still stands.")


def removals(lacking: Records, before: StoredRecords, after: StoredRecords, report: Report) -> list[Change]:
    """Say which rows have stopped counting. Those that a later file had corrected make no difference."""
    removed, words = [], []
    for kind, rows in lacking.tables().items():
        then, now = (_by_identity(stored.versions_of(kind, rows)) for stored in (before, after))
        for row in rows:
            old, new = then[identity(row)], now.get(identity(row))
            if old.record.source.file == row.source.file and not (new and new.load > old.load):
                removed.append(row)
                instead = f". {new.record.source} of load {new.load} stands again" if new else ""
                words.append(f"{row.source} of load {old.load} is withdrawn{_about(kind, row)}{instead}")
    for line in words[:_ROWS_NAMED]:
        report.note(line)
    if len(words) > _ROWS_NAMED:
        report.note(f"{len(words) - _ROWS_NAMED:,} more rows are withdrawn")
    return record_changes(Records.of(removed), after, "removed")


def _by_identity(versions: list[Version]) -> dict[Hashable, Version]:
    return {identity(version.record): version for version in latest(versions)}


def _about(kind: str, row: Any) -> str:
    days = days_of(kind, row)
    names = (getattr(row, column, "") for column in ("unit_id", "primary_unit_id", "provider_id"))
    parts = [next(filter(None, names), ""), "" if days == ALWAYS else str(days.first)]
    return f" ({', '.join(filter(None, parts))})"


def with_advice(workspace: Workspace, load: int, problems: Sequence[Problem]) -> list[Problem]:
    """A row at fault may be one that was loaded earlier, which deleting it from its file does not remove."""
    loadings = _loadings(workspace).values() if problems else ()
    names = {file.name for found in loadings for number, file in found if number < load}
    advice = "If that row was loaded before, load its corrected file with `stor load --replace`"
    return [
        replace(p, remedy=f"{p.remedy}. {advice}") if any(_is_in(p.source, name) for name in names) else p
        for p in problems
    ]
