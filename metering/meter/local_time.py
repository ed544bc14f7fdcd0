"""Wall-clock times to UTC, including the hour that comes twice when the clocks go back."""

from datetime import UTC, tzinfo

import numpy as np
from numpy.typing import NDArray

from market.calendar.instants import DAY, MINUTE, iso, offsets_at
from market.problems import LISTED_PER_FILE
from market.tables.layout import CellError
from market.tables.values.times import clock_change_error
from metering.meter.columns import NOTHING, Fault, Walls
from metering.meter.series import Ints

_STEP = 15 * MINUTE  # every zone changes its clocks on a quarter hour
_CLEAR_STEP_BACK = 30 * MINUTE  # anything less could be a stray row


def to_utc(walls: Walls, zone: tzinfo, fault: Fault) -> tuple[Ints, NDArray[np.bool_] | None]:
    """UTC times, and which occur twice. Those are left as wall-clock times for `settle_repeated_hour`."""
    if isinstance(walls.offsets, int) and (zone is UTC or walls.offsets != NOTHING):
        return walls.times, None
    known = walls.times != NOTHING
    local = known & (walls.offsets == NOTHING)
    offsets = np.where(local | ~known, 0, walls.offsets)
    if zone is UTC or not local.any():
        return walls.times - offsets, None
    first, second = np.zeros_like(offsets), np.zeros_like(offsets)
    first[local], second[local] = _offsets(walls.times[local], zone)
    for at in np.flatnonzero(first < second)[: LISTED_PER_FILE + 1].tolist():
        fault(at, clock_change_error(_wall_text(walls.times[at]), zone, occurs_twice=False))
    twice = first > second
    return walls.times - offsets - np.where(twice, 0, first), twice if twice.any() else None


def _offsets(walls: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    steps = walls // _STEP
    low = steps.min()
    present = np.flatnonzero(np.bincount(steps - low))
    table = np.zeros((2, present[-1] + 1), np.int64)
    table[:, present] = np.array([offsets_at(step * _STEP, zone) for step in (present + low).tolist()]).T
    return table[0][steps - low], table[1][steps - low]


def settle_repeated_hour(walls: Ints, zone: tzinfo) -> Ints:
    """UTC for one unit's readings in repeated hours, given in row order. CellError if that cannot tell."""
    result = np.empty_like(walls)
    for night in np.unique(walls // DAY):
        rows = np.flatnonzero(walls // DAY == night)
        steps = np.diff(walls[rows])
        if (steps < 0).sum() > (steps > 0).sum():  # the file runs newest first
            rows, steps = rows[::-1], -steps[::-1]
        back = np.flatnonzero(steps < 0)
        # One step each way reads as well backwards as forwards.
        if len(back) != 1 or (steps > 0).sum() < 2 or steps[back[0]] > -_CLEAR_STEP_BACK:
            error = clock_change_error(_wall_text(walls[rows[0]]), zone, occurs_twice=True)
            raise CellError(f"{error.cause}, and the order of the rows does not show which", error.remedy)
        first, second = offsets_at(int(walls[rows[0]]), zone)
        result[rows] = walls[rows] - np.where(np.arange(len(rows)) <= back[0], first, second)
    return result


def _wall_text(wall: int) -> str:
    return iso(int(wall)).replace("T", " ").removesuffix("Z")
