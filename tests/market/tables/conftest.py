from typing import NamedTuple

import pytest

from market.problems import Report
from market.tables.layout import Column, Kind, Layout
from market.tables.reader import read_table

ORDERS = Layout(
    "orders",
    (
        Column("unit_id"),
        Column("sent_at", Kind.TIME),
        Column("mw", Kind.NUMBER),
        Column("price", Kind.NUMBER, optional=True),
        Column("ended_at", Kind.TIME, optional=True),
        Column("note", optional=True),
    ),
    lambda row: row,
)
HEADER = "unit_id,sent_at,mw"
AT = "2025-06-02T05:30:00Z"
INSTANT = 1_748_842_200_000


class Read(NamedTuple):
    rows: list
    problems: list
    notes: str

    def column(self, name):
        assert not self.problems
        return [row[name] for row in self.rows]

    def refusal(self):
        """The one problem, as its row, column and cause."""
        (problem,) = self.problems
        return f"{problem.source.row} {problem.column}: {problem.cause}"


def read_orders(*paths):
    report = Report()
    return Read(read_table(paths, [ORDERS], report), report.problems, "\n".join(report.notes))


@pytest.fixture
def read(tmp_path):
    def run(content, name="orders.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_orders(tmp_path / name)

    return run
