"""Time the metering reader on synthetic files in several forms, against pyarrow's bare parse of a clean one.

    python benchmarks/file_forms.py [--units 200] [--days 31] [--forms NAME...]

CPU time is the figure to trust on a busy machine. The default month needs 1.4 GB of scratch space.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from market.problems import Report
from market.register.units import UNITS, Fleet
from market.tables.reader import read_table
from metering.meter.read import read_metering
from settlement.inputs.batch import input_files, sort_files

PER_DAY = 5760
ISO = "%Y-%m-%dT%H:%M:%SZ"


class Form(NamedTuple):
    split: str = "day"
    delimiter: str = ","
    time_format: str = ISO


FORMS = {
    "file-a-day": Form(),
    "file-a-unit": Form("unit"),
    "one-file": Form("none"),
    "semicolon": Form(delimiter=";"),
    "day-first": Form(time_format="%d/%m/%Y %H:%M:%S"),
    "day-first-file-a-unit": Form("unit", time_format="%d/%m/%Y %H:%M:%S"),
    "semicolon-day-first": Form(delimiter=";", time_format="%d.%m.%Y %H:%M:%S"),
}


def _parts(form: Form, units: int, days: int) -> Iterator[tuple[str, Any, Any]]:
    """Each file's name, with the numbers of its rows' units and readings. Days interleave their units."""
    if form.split == "unit":
        for unit in range(units):
            yield f"U{unit}", np.full(days * PER_DAY, unit), np.arange(days * PER_DAY)
        return
    for day in range(days):
        readings = np.repeat(np.arange(PER_DAY) + day * PER_DAY, units)
        yield f"{day:02}" if form.split == "day" else "all", np.tile(np.arange(units), PER_DAY), readings


def write_metering(folder: Path, form: Form, units: int, days: int) -> None:
    start = np.datetime64("2025-07-01T04:00:00")
    stamps = pc.strftime(pa.array(start + np.arange(days * PER_DAY) * 15), form.time_format)
    ids = pa.array([f"UNIT-{unit:03}" for unit in range(units)])
    mark = "," if form.delimiter == ";" else "."
    levels = pa.array([f"{kw / 1000:.3f}".replace(".", mark) for kw in range(12_000)])
    random = np.random.default_rng(1)
    options = csv.WriteOptions(include_header=False, delimiter=form.delimiter, quoting_style="none")
    for name, unit, reading in _parts(form, units, days):
        mw = levels.take(random.integers(0, len(levels), len(unit)))
        with (folder / f"{name}.csv").open("ab") as file:
            if not file.tell():
                file.write(form.delimiter.join(("unit_id", "time", "mw\n")).encode())
            csv.write_csv(
                pa.table([ids.take(unit), stamps.take(reading), mw], names=["u", "t", "m"]), file, options
            )


def fleet_of(folder: Path, units: int) -> Fleet:
    header = ",".join(column.name for column in UNITS.columns)
    rows = "".join(f"UNIT-{unit:03},P,,generator,12,20,10,20,240,60,2,2,\n" for unit in range(units))
    (folder / "units.csv").write_text(f"{header}\n{rows}")
    return Fleet(read_table([folder / "units.csv"], [UNITS], Report()))


def bare_parse(folder: Path) -> int:
    return sum(len(csv.read_csv(path)) for path in folder.iterdir())


def our_read(folder: Path, fleet: Fleet) -> int:
    report = Report()
    spool = read_metering(sort_files(input_files([folder], report), report).metering, fleet, report)
    report.raise_problems()
    return spool.count


def best_of(read: Callable[[], int], readings: int, runs: int) -> tuple[float, float]:
    """Wall and CPU seconds."""
    timings = []
    for _ in range(runs):
        wall, cpu = time.perf_counter(), time.process_time()
        if read() != readings:
            raise SystemExit("some readings were lost")
        timings.append((time.perf_counter() - wall, time.process_time() - cpu))
    return min(wall for wall, _ in timings), min(cpu for _, cpu in timings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, default=200)
    parser.add_argument("--days", type=int, default=31)
    parser.add_argument("--runs", type=int, default=2)
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=list(FORMS))
    args = parser.parse_args()
    readings = args.units * args.days * PER_DAY
    print(f"{readings:,} readings\n{'form':24}{'wall s':>8}{'CPU s':>8}  CPU against")
    clean: dict[str, float] = {}
    for name in args.forms:
        form = FORMS[name]
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "metering")
            folder.mkdir()
            write_metering(folder, form, args.units, args.days)
            read = partial(our_read, folder, fleet_of(Path(scratch), args.units))
            wall, cpu = best_of(read, readings, args.runs)
            against = f"{cpu / clean[form.split]:.2f}x the clean files" if form.split in clean else ""
            if form == Form(form.split):
                clean[form.split] = cpu
                bare_wall, bare_cpu = best_of(partial(bare_parse, folder), readings, args.runs)
                against = f"{cpu / bare_cpu:.2f}x pyarrow ({bare_wall:.2f} s wall, {bare_cpu:.2f} s CPU)"
            print(f"{name:24}{wall:8.2f}{cpu:8.2f}  {against}", flush=True)


if __name__ == "__main__":
    main()
