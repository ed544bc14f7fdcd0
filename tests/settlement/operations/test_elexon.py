from datetime import UTC, datetime, timedelta

import pytest

from settlement.ledger.loads.changes import changes_between
from settlement.ledger.loads.load import load_files
from settlement.operations.elexon import fetch_and_load
from tests.metering.bm.samples import line
from tests.settlement.fetch.conftest import server
from tests.settlement.operations.files import units, write

__all__ = ["server"]
MORNING = datetime(2025, 6, 3, 6, tzinfo=UTC)


@pytest.fixture(autouse=True)
def _registered(workspace, server, tmp_path):
    load_files(workspace, [write(tmp_path / "units.csv", units("A", bm_unit_id="T_A-1"))])
    server.rows = [line("PN", "06:00", "06:30", 0)]


def loaded(workspace):
    return [
        (change.kind, change.new) for found in changes_between(workspace, 1, 9).values() for change in found
    ]


def test_nothing_is_asked_until_it_is_switched_on(server):
    assert (fetch_and_load(None, MORNING), server.asked) == (False, [])


def test_recent_days_are_fetched_once_a_day(workspace, server, monkeypatch):
    monkeypatch.setenv("STOR_FETCH_ELEXON", "1")
    assert fetch_and_load(None, MORNING)
    server.asked.clear()
    assert (fetch_and_load(None, MORNING + timedelta(hours=12)), server.asked) == (False, [])
    server.rows.append(line("PN", "2025-06-03T06:00", "2025-06-03T06:30", 0))
    assert fetch_and_load(None, MORNING + timedelta(days=1))
    assert loaded(workspace) == [("bm", 1), ("bm", 1)]


def test_a_month_is_fetched_when_it_is_asked_for(workspace):
    assert fetch_and_load("2025-06", datetime(2025, 12, 1, tzinfo=UTC))
    assert loaded(workspace) == [("bm", 1)]
