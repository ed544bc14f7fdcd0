import csv
from pathlib import Path
from typing import NamedTuple

import pytest


class Run(NamedTuple):
    status: int
    out: str
    err: str
    folder: Path

    def table(self, name):
        assert self.status != 2, self.err
        with (self.folder / f"{name}.csv").open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def awards(self, column):
        return {row["bid_id"]: row[column] for row in self.table("awards")}

    def column(self, name, *columns):
        return [" ".join(row[column] for column in columns) for row in self.table(name)]


@pytest.fixture
def auction(stor, tmp_path):
    """Run an auction on files, or on tables written with a slash and spaces between their rows."""

    def saved(name, table):
        if isinstance(table, Path):
            return table
        path = tmp_path / f"{name}.csv"
        path.write_text("".join(f"{row.strip()}\n" for row in table.split(" / ")), encoding="utf-8")
        return path

    def run(kind, bids, *flags, **tables):
        named = [part for name, table in tables.items() for part in (f"--{name}", saved(name, table))]
        out = tmp_path / "out"
        return Run(*stor("auction", kind, saved("bids", bids), *flags, *named, "--out", out), out)

    return run
