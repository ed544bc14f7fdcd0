"""Readings are parked as the steps between them, in as few bytes as hold those steps."""

import numpy as np
import pytest

from market.problems import Report
from metering.meter.spool import Piece, Spool

EDGES = [size + beyond for size in (2**7, 2**15, 2**31) for beyond in (-1, 0, 1)]


def parked(times, watts, rows):
    spool = Spool(Report())
    spool.add("m.csv", [Piece("A", np.array(times), np.array(watts), np.array(rows, np.int32))], 1)
    series = spool.series("A")
    return series.times.tolist(), series.watts.tolist(), series.rows.tolist()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("step", EDGES)
def test_a_step_at_the_edge_of_each_width_comes_back(step, sign):
    times, watts = [1_750_000_000_000 + at for at in (0, 1, 1 + step)], [7, 7, 7 + sign * step]
    assert parked(times, watts, [1, 2, 300]) == (times, watts, [2, 3, 301])


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (([5], [-3], [1]), ([5], [-3], [2])),
        (([30, 20, 10], [1, 2, 3], [1, 2, 3]), ([10, 20, 30], [3, 2, 1], [4, 3, 2])),
        (([10, 10], [4, 4], [1, 2]), ([10], [4], [2])),
    ],
    ids=["one reading", "backwards", "repeated"],
)
def test_even_steps_come_back_in_order(given, expected):
    assert parked(*given) == expected
