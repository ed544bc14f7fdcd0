"""How a synthetic unit's output moves. The same curve feeds 15-second and half-hourly meters."""

import numpy as np
from numpy.typing import NDArray

from market.calendar.instants import MINUTE
from market.calendar.spans import Span
from settlement.demo.plan import RAMP_MINUTES, REFUSALS, Fault, Shift

RAMP = RAMP_MINUTES * MINUTE
_MARGIN = 1.015  # operators aim a little high
_LOW = 0.88


def output_mw(shift: Shift, times: NDArray[np.int64]) -> NDArray[np.float64]:
    """What the unit generates, or takes off its demand, at each instant."""
    run = _run(shift)
    if run is None:
        return np.zeros(len(times))
    start = run.start + 6 * MINUTE * (shift.fault is Fault.SLOW_START)
    level = shift.site.mw * (_LOW if shift.fault is Fault.RUNS_LOW else _MARGIN)
    mw: NDArray[np.float64] = np.interp(
        times, [start - RAMP, start, run.end, run.end + RAMP], [0, level, level, 0]
    )
    if shift.fault is Fault.TRIPS:
        tripped = run.start + run.length * 2 // 3
        mw[(tripped <= times) & (times < tripped + 5 * MINUTE)] *= 0.4
    return mw


def _run(shift: Shift) -> Span | None:
    if shift.fault in (Fault.RUNS_UNASKED, Fault.RUNS_WHILE_WITHDRAWN):
        return Span(shift.trouble.start + 10 * MINUTE, shift.trouble.start + 25 * MINUTE)
    return None if shift.fault in REFUSALS else shift.call
