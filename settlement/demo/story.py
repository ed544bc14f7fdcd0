"""The demo's month: a fictional fleet, and the things that go wrong in it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from market.calendar.days import Month
from market.calendar.instants import MINUTE, london_time
from market.calendar.spans import Span
from settlement.demo.plan import CALENDAR, Fault, Shift, Site, plan
from settlement.demo.synthesise import synthesise

DEMO_MONTH = Month(2025, 6)
SHOWCASE = "ALDER-1", date(2025, 6, 10)  # a slow start: the first line to look at
_SEED = 2025

SITES = (
    Site("ALDER-1", "ALDERMOOR", "generator", 40, 168),
    Site("ALDER-2", "ALDERMOOR", "generator", 18, 182, offers_optional=True),
    Site("ALDER-3G", "ALDERMOOR", "bm", 45, 205),
    Site("BRACK-1", "BRACKENFIELD", "demand", 8, 240, recovery_minutes=180),
    Site("BRACK-2", "BRACKENFIELD", "demand", 5, 265),
    Site("CORRA-1", "CORRAVALE", "generator", 18, 159),
    Site("CORRA-2", "CORRAVALE", "generator", 12, 174, offers_optional=True),
    Site("DUNMR-1G", "DUNMARROW", "bm", 60, 195),
    Site("DUNMR-2G", "DUNMARROW", "bm", 25, 220),
)


class Incident(NamedTuple):
    unit_id: str
    day: int
    hour: int  # London time. It picks the window, and is when a call's Response Time expires
    fault: Fault | None
    call_minutes: int = 0
    minute: int = 10


_INCIDENTS = (
    Incident(SHOWCASE[0], SHOWCASE[1].day, 17, Fault.SLOW_START, 105, minute=29),
    Incident("ALDER-1", 18, 9, Fault.METER_GAP, 70),
    Incident("ALDER-1", 24, 17, Fault.WITHDRAWS),
    Incident("ALDER-2", 4, 7, Fault.NO_OFFER),
    Incident("ALDER-2", 11, 23, None, 45),  # in an optional window
    Incident("ALDER-2", 20, 17, Fault.WITHDRAWS_LATE),  # waived
    Incident("ALDER-2", 26, 18, Fault.RUNS_LOW, 80),
    Incident("ALDER-3G", 5, 7, Fault.NO_RAMP_OFFER),
    Incident("ALDER-3G", 13, 17, Fault.LONG_NDZ),
    Incident("ALDER-3G", 23, 18, Fault.SLOW_START, 140),
    Incident("BRACK-1", 3, 12, None, 95),  # still recovering when the evening window opens
    Incident("BRACK-1", 16, 17, Fault.REJECTS, 60),
    Incident("BRACK-1", 25, 7, Fault.SMALL_OFFER),
    Incident("BRACK-2", 6, 8, Fault.NO_ANSWER, 60),
    Incident("BRACK-2", 19, 7, Fault.METER_GAP),  # withheld
    Incident("BRACK-2", 27, 17, Fault.WITHDRAWS_LATE),  # and then terminated
    Incident("CORRA-1", 5, 18, Fault.TRIPS, 120),
    Incident("CORRA-1", 12, 18, None, 75),  # under ALDER-2's contract
    Incident("CORRA-1", 21, 7, Fault.RUNS_UNASKED),
    Incident("CORRA-2", 9, 17, Fault.RUNS_WHILE_WITHDRAWN),
    Incident("CORRA-2", 17, 18, Fault.RUNS_LOW, 60),  # excused by force majeure
    Incident("CORRA-2", 28, 23, None, 40),  # in an optional window
    Incident("DUNMR-1G", 2, 7, Fault.SMALL_OFFER),
    Incident("DUNMR-1G", 9, 17, Fault.WITHDRAWS_LATE),
    Incident("DUNMR-1G", 14, 17, Fault.HIGH_SEL),
    Incident("DUNMR-1G", 19, 19, Fault.RUNS_LOW, 90),
    Incident("DUNMR-1G", 25, 7, Fault.LONG_MNZT),
    Incident("DUNMR-1G", 30, 7, Fault.METER_GAP),
    Incident("DUNMR-2G", 3, 17, Fault.NO_PN),
    Incident("DUNMR-2G", 7, 7, Fault.POSITIVE_PN),
    Incident("DUNMR-2G", 11, 17, Fault.RUNS_UNASKED),
    Incident("DUNMR-2G", 16, 7, Fault.LONG_MZT),
    Incident("DUNMR-2G", 20, 17, Fault.LONG_NTO),
    Incident("DUNMR-2G", 24, 7, Fault.NO_OFFER),
    Incident("DUNMR-2G", 27, 17, Fault.WITHDRAWS),
)
_OUTBID = {"ALDER-1": (8, 22), "BRACK-1": (1, 8, 15, 22, 29), "CORRA-1": (12, 13), "DUNMR-2G": (14, 15)}
# The two sides of the valid notice in tables/transfers.csv, and whether each stands by.
_TRANSFER = {("ALDER-2", 12): False, ("CORRA-1", 12): True}


def write_demo_input(folder: Path) -> None:
    """Write every input table for June 2025, always with the same bytes. Files of the same name go."""
    synthesise(list(_shifts()), folder, _SEED)
    for table in (files("settlement.demo") / "tables").iterdir():
        (folder / table.name).write_bytes(table.read_bytes())


def _shifts() -> Iterator[Shift]:
    incidents = {(incident.unit_id, incident.day): incident for incident in _INCIDENTS}
    for shift in plan(SITES, DEMO_MONTH.days, _SEED, fault_share=0):
        key = unit_id, day = shift.site.unit_id, shift.day.day
        if day in _OUTBID.get(unit_id, ()):
            shift = replace(shift, price=None, on_duty=False, call=None)
        if key in _TRANSFER:
            shift = replace(shift, on_duty=_TRANSFER[key], call=None)
        yield _with_incident(shift, incidents[key]) if key in incidents else shift


def _with_incident(shift: Shift, incident: Incident) -> Shift:
    start = london_time(shift.day, incident.hour, incident.minute)
    call = Span(start, start + incident.call_minutes * MINUTE) if incident.call_minutes else None
    return replace(shift, window=CALENDAR.window_at(start) or shift.window, call=call, fault=incident.fault)
