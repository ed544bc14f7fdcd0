"""Worked non-BM cases on Monday 2 June 2025: synthetic input, and the results that the terms give for it.

    write_worked_cases(folder)
    ...settle MONTH into out...
    assert results_in(out) == expected()

Each takes a list of unit ids, to use only some cases. The committed windows are 06:30-14:00 (15 periods) and
16:00-22:00 (12 periods), and a period is worth £20 unless a case says otherwise. Times here are London time.
"""

import csv
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import NamedTuple

MONTH, DAY, EVE = "2025-06", "2025-06-02", "2025-06-01 20:00"
UNIT = {
    "provider_id": "NORTH",
    "bm_unit_id": "",
    "kind": "generator",
    "capacity_mw": "10",
    "response_time_min": "20",
    "cease_time_min": "10",
    "min_utilisation_min": "20",
    "max_utilisation_min": "240",
    "recovery_period_min": "60",
    "run_up_mw_per_min": "2",
    "run_down_mw_per_min": "2",
}
HEADERS = {
    "units": f"unit_id {' '.join(UNIT)}",
    "windows": "Date Season WD_NWD Window_1_Start_Time Window_1_End_Time "
    "Window_2_Start_Time Window_2_End_Time",
    "contracts": "service_day unit_id contracted_mw availability_price",
    "declarations": "unit_id window_start submitted_at mw utilisation_price effective_from",
    "instructions": "instruction_id unit_id issued_at response responded_at cease_issued_at "
    "cease_acknowledged_at cease_at",
    "metering": "unit_id time mw",
}


class Declared(NamedTuple):
    window: str
    sent: str = EVE
    mw: str = "10"
    price: str = "100"
    effective: str = ""


def withdrawn(window, sent, effective=""):
    return Declared(window, sent, "0", "", effective)


MORNING, EVENING = Declared("06:30"), Declared("16:00")
CALLED = "09:00 accepted 09:00:30 10:19 10:19:20 10:20"
DELIVERED = "09:15=5 09:20=10 10:20=5 10:25=0"


class Case(NamedTuple):
    unit_id: str
    availability_gbp: str
    utilisation_gbp: str
    working: str
    events: tuple[str, ...] = ()  # each code, and its window's start
    unit: dict[str, str] | None = None  # where it differs from UNIT
    contract: tuple[str, str] | None = ("10", "4.00")
    declared: tuple[Declared, ...] = (MORNING, EVENING)
    called: str = ""  # the instruction's columns from issued_at on, with - for an empty one
    meter: str = ""  # each change of level, from 0 MW. No level is a gap


CASES = (
    Case("N-CLEAN", "540.00", "0.00", "27 periods at 20"),
    Case(
        "N-HALF-PENNY",
        "314.69",
        "0.00",
        "27 x 3.33 x 0.5 x 7 = 314.685, rounded once, half up",
        unit={"capacity_mw": "7"},
        contract=("7", "3.33"),
        declared=(Declared("06:30", mw="7"), Declared("16:00", mw="7")),
    ),
    Case(
        "N-DELIVERED",
        "540.00",
        "1083.40",
        "0.417 + 1.667 + 5 + 3.333 + 0.417 = 10.834 MWh at 100",
        called=CALLED,
        meter=DELIVERED,
    ),
    Case(
        "N-OVER-DELIVERED",
        "540.00",
        "1083.40",
        "12 MW from 09:05 to 10:28 is capped to 0.417 + 1.667 + 5 + 3.333 + 0.417 = 10.834 MWh at 100",
        called=CALLED,
        meter="09:05=12 10:28=0",
    ),
    Case(
        "N-NO-DECLARATION",
        "240.00",
        "0.00",
        "only the evening's 12 periods",
        events=("MBOD 06:30",),
        declared=(EVENING,),
    ),
    Case(
        "N-AT-DEADLINE",
        "540.00",
        "0.00",
        "declared at 05:00:00 exactly",
        declared=(Declared("06:30", "05:00"), EVENING),
    ),
    Case(
        "N-PAST-DEADLINE",
        "240.00",
        "0.00",
        "declared at 05:00:01",
        events=("MBOD 06:30",),
        declared=(Declared("06:30", "05:00:01"), EVENING),
    ),
    Case(
        "N-WRONG-MW",
        "240.00",
        "0.00",
        "declared 8 MW of 10",
        events=("IBOD 06:30",),
        declared=(Declared("06:30", mw="8"), EVENING),
    ),
    Case(
        "N-WITHDRAWN",
        "300.00",
        "0.00",
        "evening withdrawn in time: unpaid, no default",
        declared=(MORNING, EVENING, withdrawn("16:00", "12:00")),
    ),
    Case(
        "N-WITHDRAWN-FROM",
        "380.00",
        "0.00",
        "withdrawn in time from 10:10: 7 + 12 periods",
        declared=(MORNING, EVENING, withdrawn("06:30", "03:00", "10:10")),
    ),
    Case(
        "N-LATE-BEFORE",
        "240.00",
        "0.00",
        "withdrawn at 06:00",
        events=("LATE 06:30",),
        declared=(MORNING, EVENING, withdrawn("06:30", "06:00")),
    ),
    Case(
        "N-LATE-DURING",
        "420.00",
        "0.00",
        "withdrawn 11:10; restoring at 12:00 earns nothing: 9 + 12 periods",
        events=("LATE 06:30",),
        declared=(MORNING, EVENING, withdrawn("06:30", "11:10"), Declared("06:30", "12:00")),
    ),
    Case(
        "N-REJECTED",
        "240.00",
        "0.00",
        "rejected in time",
        events=("ACPT 06:30",),
        called="09:00 rejected 09:00:30 - - -",
    ),
    Case(
        "N-UNANSWERED",
        "240.00",
        "0.00",
        "no answer",
        events=("ACPT 06:30", "CEAS 06:30"),
        called="09:00 - - - - -",
    ),
    Case(
        "N-CEASE-IGNORED",
        "240.00",
        "1083.40",
        "cease not acknowledged; energy still paid",
        events=("CEAS 06:30",),
        called="09:00 accepted 09:00:30 10:19 - 10:20",
        meter=DELIVERED,
    ),
    Case(
        "N-LATE-START",
        "520.00",
        "1008.30",
        "starts 09:22; loses the 09:00 period; 1.333 + 5 + 3.333 + 0.417 MWh",
        events=("CRSP 06:30",),
        called=CALLED,
        meter="09:22=10 10:20=5 10:25=0",
    ),
    Case(
        "N-SHORTFALL",
        "340.00",
        "983.40",
        "9 MW throughout; 5 + 12 periods; 0.417 + 1.5 + 4.5 + 3 + 0.417 MWh",
        events=("CRSP 06:30", "CDEL 06:30"),
        called=CALLED,
        meter="09:15=5 09:20=9 10:20=5 10:25=0",
    ),
    Case(
        "N-DIP",
        "240.00",
        "1066.70",
        "5 MW from 09:40 to 09:42; 0.417 + 1.667 + 4.833 + 3.333 + 0.417 MWh",
        events=("IANU 06:30",),
        called=CALLED,
        meter="09:15=5 09:20=10 09:40=5 09:42=10 10:20=5 10:25=0",
    ),
    Case(
        "N-EXACTLY-95",
        "540.00",
        "1033.40",
        "9.5 MW passes; 0.417 + 1.583 + 4.75 + 3.167 + 0.417 MWh",
        called=CALLED,
        meter="09:15=5 09:20=9.5 10:20=5 10:25=0",
    ),
    Case(
        "N-SELF-DISPATCH",
        "240.00",
        "0.00",
        "3 MW uninstructed at 11:00",
        events=("IANU 06:30",),
        meter="11:00=3 11:30=0",
    ),
    Case(
        "N-RAN-WITHDRAWN",
        "300.00",
        "0.00",
        "ran in a withdrawn window",
        events=("GUNC 16:00",),
        declared=(MORNING, EVENING, withdrawn("16:00", "12:00")),
        meter="17:00=10 18:00=0",
    ),
    Case(
        "N-DEMAND",
        "540.00",
        "1083.40",
        "demand falls from 14 to 4 MW: 0.417 + 1.667 + 5 + 3.333 + 0.417 = 10.834 MWh at 100",
        unit={"kind": "demand"},
        called=CALLED,
        meter="06:00=14 09:15=9 09:20=4 10:20=9 10:25=14",
    ),
    Case(
        "N-DEMAND-LOW",
        "300.00",
        "0.00",
        "only 8 MW of demand at 17:00",
        events=("IANU 16:00",),
        unit={"kind": "demand"},
        meter="06:00=14 17:00=8 17:30=14",
    ),
    Case(
        "N-RECOVERING",
        "300.00",
        "1083.40",
        "600 minutes' recovery blocks the evening",
        unit={"recovery_period_min": "600"},
        called=CALLED,
        meter=DELIVERED,
    ),
    Case(
        "N-LEAD-IN",
        "540.00",
        "1083.40",
        "issued 06:10; the ramp is at the committed 100, not the optional 200: 0.417 + 5 + 5 + 0.417 MWh",
        declared=(MORNING, EVENING, Declared("05:00", price="200")),
        called="06:10 accepted 06:10:30 07:29 07:29:20 07:30",
        meter="06:25=5 06:30=10 07:30=5 07:35=0",
    ),
    Case(
        "N-WINDOW-ENDS",
        "540.00",
        "750.10",
        "no cease; ends 14:00: 0.417 + 1.667 + 5 + 0.417 MWh",
        called="13:00 accepted 13:00:30 - - -",
        meter="13:15=5 13:20=10 14:00=5 14:05=0",
    ),
    Case(
        "N-RUNS-ON",
        "540.00",
        "1479.30",
        "runs on to 14:30: 7.917 MWh at 100, up to 14:05, + 4.584 MWh at 150",
        declared=(MORNING, EVENING, Declared("14:00", price="150")),
        called="13:00 accepted 13:00:30 14:29 14:29:20 14:30",
        meter="13:15=5 13:20=10 14:30=5 14:35=0",
    ),
    Case(
        "N-TRIPPED",
        "380.00",
        "708.40",
        "trips and withdraws at 10:00, which ends the tests: 7 + 12 periods; 0.417 + 1.667 + 5 MWh",
        events=("LATE 06:30",),
        declared=(MORNING, EVENING, withdrawn("06:30", "10:00")),
        called=CALLED,
        meter="09:15=5 09:20=10 10:00=0",
    ),
    Case(
        "N-OPTIONAL",
        "0.00",
        "1180.08",
        "no contract, so no default for 9 MW: 9.834 MWh at 120",
        contract=None,
        declared=(Declared("06:30", price="120"),),
        called=CALLED,
        meter="09:15=5 09:20=9 10:20=5 10:25=0",
    ),
    Case(
        "N-MAX-RUN",
        "540.00",
        "2083.40",
        "ends 120 minutes after 09:20: 0.417 + 1.667 + 15 + 3.333 + 0.417 MWh",
        unit={"max_utilisation_min": "120"},
        called="09:00 accepted 09:00:30 - - -",
        meter="09:15=5 09:20=10 11:20=5 11:25=0",
    ),
    Case(
        "N-METER-GAP",
        "540.00",
        "929.20",
        "555 s unmetered: no default; 0.417 + 1.667 + 3.458 + 3.333 + 0.417 MWh",
        called=CALLED,
        meter="09:15=5 09:20=10 09:40= 09:50=10 10:20=5 10:25=0",
    ),
)


def _chosen(unit_ids):
    return CASES if unit_ids is None else [{case.unit_id: case for case in CASES}[name] for name in unit_ids]


def _moment(text):
    return datetime.fromisoformat(f"{text if ' ' in text else f'{DAY} {text}'}+01:00").astimezone(UTC)


def _utc(text):
    return f"{_moment(text):%Y-%m-%dT%H:%M:%SZ}" if ":" in text else text.strip("-")


@cache
def _stamps(every):
    start, end = _moment("06:00"), _moment("22:30")
    steps = range(0, (end - start).seconds, every)
    return [f"{start + timedelta(seconds=step):%Y-%m-%dT%H:%M:%SZ}" for step in steps]


def _readings(case, every):
    changes = {_utc(change.split("=")[0]): change.split("=")[1] for change in case.meter.split()}
    level = "0"
    for stamp in _stamps(every):
        if level := changes.get(stamp, level):
            yield [case.unit_id, stamp, level]


def worked_tables(unit_ids=None, every=15):
    """Each input table as rows of text, header first, with times in UTC.

    `every` is the seconds between readings. At 60 the results are the same, but for N-METER-GAP's.
    """
    tables = {name: [header.split()] for name, header in HEADERS.items()}
    tables["windows"].append([DAY, "19.2", "WD", "06:30", "14:00", "16:00", "22:00"])
    for case in _chosen(unit_ids):
        name = case.unit_id
        tables["units"].append([name, *(UNIT | (case.unit or {})).values()])
        if case.contract:
            tables["contracts"].append([DAY, name, *case.contract])
        tables["declarations"] += [
            [name, _utc(row.window), _utc(row.sent), row.mw, row.price, _utc(row.effective)]
            for row in case.declared
        ]
        if case.called:
            reference = f"I-{len(tables['instructions'])}"
            tables["instructions"].append([reference, name, *map(_utc, case.called.split())])
        tables["metering"] += _readings(case, every)
    return tables


def write_worked_cases(folder, unit_ids=None, every=15):
    """Write a clean CSV file for each table, and return the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in worked_tables(unit_ids, every).items():
        (folder / f"{name}.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    return folder


class Results(NamedTuple):
    lines: list[tuple[str, ...]]  # service_day, unit_id, availability_gbp, utilisation_gbp
    events: list[tuple[str, ...]]  # service_day, unit_id, code, window_start


def expected(unit_ids=None):
    cases = _chosen(unit_ids)
    return Results(
        sorted((DAY, case.unit_id, case.availability_gbp, case.utilisation_gbp) for case in cases),
        sorted((DAY, case.unit_id, *map(_utc, event.split())) for case in cases for event in case.events),
    )


def results_in(out):
    """What an output folder holds, in the form of `expected`."""

    def read(name, *columns):
        with (out / name).open(newline="", encoding="utf-8") as file:
            names = ("service_day", "unit_id", *columns)
            return sorted(tuple(row[column] for column in names) for row in csv.DictReader(file))

    return Results(
        read("lines.csv", "availability_gbp", "utilisation_gbp"), read("events.csv", "code", "window_start")
    )
