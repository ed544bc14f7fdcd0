"""Days that go wrong. The instruction is issued at 09:00, due from 09:20 and ceased at 10:20."""

import re

DAY = "2025-06-02"


def slow_start(scenario, unit="U", at="09:22", **parameters):
    """From 09:22 it is CRSP alone: £20 of £540 is lost, and 1.333 + 5 + 3.333 MWh earn £966.60.

    From 09:25 it delivers 55 minutes of 60, so CDEL also takes the ten periods from 09:00.
    """
    return scenario.ready(unit, **parameters).instruct(unit=unit).meter(at, "10:20", 10, unit)


def dip(scenario, unit="U"):
    """One minute at 9 MW from 10:05. IANU takes 15 periods; as CDEL it would take the 8 from 10:00.

    It earns 1.667 + 5 + 3.317 MWh.
    """
    return slow_start(scenario, unit, at="09:20").meter("10:05", "10:06", 9, unit)


def said(ran):
    """The output with its wrapping and alignment taken out."""
    return re.sub(r"\s+", " ", ran.out)
