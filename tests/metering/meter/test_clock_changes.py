from datetime import UTC, datetime, timedelta

import pytest

from market.calendar.instants import LONDON
from tests.metering.meter.conftest import lines

OCTOBER = datetime(2025, 10, 25, 23, 30, tzinfo=UTC)
MINUTES = range(0, 180, 2)


def wall(minute, form="%Y-%m-%d %H:%M:%S"):
    return (OCTOBER + timedelta(minutes=minute)).astimezone(LONDON).strftime(form)


@pytest.mark.parametrize("block_bytes", [200, 1 << 20])
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M"])
@pytest.mark.parametrize("wide", [False, True])
def test_the_order_of_rows_settles_the_repeated_hour(meter, block_bytes, direction, form, wide):
    minutes = MINUTES[::direction]
    content = (
        lines(*(f"{wall(n, form)},{n},{n}" for n in minutes), header="time,A,B")
        if wide
        else lines(*(f"{unit},{wall(n, form)},{n}" for n in minutes for unit in ("Aa"[n % 4 // 2], "B")))
    )
    found = meter(content, zone=LONDON, block_bytes=block_bytes)
    assert found.readings("A", OCTOBER) == found.readings("B", OCTOBER) == [(60 * n, n) for n in MINUTES]


def test_missing_readings_still_show_the_order(meter):
    rows = [f"A,{wall(n)},{n if n >= 90 else ''}" for n in MINUTES]
    found = meter(lines(*rows, header="unit_id,Local time,mw"))
    assert found.readings("A", OCTOBER) == [(60 * n, n) for n in MINUTES if n >= 90]


@pytest.mark.parametrize(
    "minutes",
    [sorted(MINUTES, key=wall), range(0, 90, 2), [95, 80, 40], [*MINUTES, *MINUTES]],
    ids=["sorted by the clock", "one pass", "as good backwards", "four passes"],
)
def test_an_order_that_does_not_settle_it_is_refused(meter, minutes):
    refusals = meter(lines(*(f"A,{wall(n)},1" for n in minutes)), zone=LONDON).refusals()
    assert "the order of the rows does not show which" in refusals[0]


def test_london_time_read_as_utc_conflicts(meter):
    assert "--timezone" in meter(lines(*(f"A,{wall(n)},{n}" for n in MINUTES))).problems[0].remedy


def test_the_missing_hour_of_march(meter):
    found = meter(lines("A,2025-03-30 00:59:45,1", "A,2025-03-30 01:00:00,1"), zone=LONDON)
    assert found.refusals()[0].startswith("3 time: 2025-03-30 01:00:00 never occurs")
