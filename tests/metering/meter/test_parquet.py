from datetime import time, timedelta
from decimal import Decimal

import pyarrow as pa
import pytest
from pyarrow import parquet

from tests.metering.meter.conftest import START, at

MOMENTS = [START + timedelta(seconds=seconds) for seconds in (0, 15, 30)]
CLEAN = {"unit_id": ["A"] * 3, "time": MOMENTS, "mw": [9.3, None, 0]}


@pytest.fixture
def read(meter, tmp_path):
    def run(**changes):
        columns = {name: column for name, column in (CLEAN | changes).items() if column is not None}
        parquet.write_table(pa.table(columns), tmp_path / "m.parquet")
        return meter(tmp_path / "m.parquet")

    return run


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"time": pa.array(MOMENTS, pa.timestamp("ns", "Europe/London"))},
        {"time": pa.array(MOMENTS, pa.timestamp("ms"))},
        {"time": [at(seconds, "%d/%m/%Y %H:%M:%S") for seconds in (0, 15, 30)]},
        {"date": [START.date()] * 3, "time": [time(5, 0, seconds) for seconds in (0, 15, 30)]},
        {"date": [START.replace(hour=0, tzinfo=None)] * 3, "time": ["05:00:00", "05:00:15", "05:00:30"]},
        {"mw": pa.array([9.3, None, 0], pa.float32())},
        {"mw": [Decimal("9.30"), None, Decimal(0)]},
        {"mw": None, "kw": [9300, None, 0]},
        {"unit_id": pa.array(["A"] * 3).dictionary_encode(), "tags": [[1], [], None]},
        {"unit_id": None, "mw": None, "A": [9.3, None, 0], "__index_level_0__": [4, 5, 6]},
    ],
)
def test_types(read, changes):
    assert read(**changes).readings() == [(0, 9.3), (30, 0)]


@pytest.mark.parametrize(
    ("changes", "refusal"),
    [
        ({"mw": [1, float("nan"), 0]}, "2 mw: 'nan' is not a finite number"),
        ({"time": [START, START.replace(year=2205), MOMENTS[2]]}, "2 time: the time is missing, or outside"),
        ({"time": [START.date()] * 3}, "1 time: '2025-06-02' is not a date and time"),
        ({"kw": [1, 2, 3]}, "0 kw: two columns give mw"),
        ({"uom": ["MW", "MW", "kW"]}, "3 uom: it says kW"),
        ({"time": None}, "0 : Parquet is read as metering, for which it lacks time"),
        ({"mw": [[1], [2], [3]]}, "0 : the Parquet file cannot be read"),
    ],
)
def test_refusals(read, changes, refusal):
    assert read(**changes).refusals()[0].startswith(refusal)
