"""Write a synthetic national month: by default 31 days of 200 non-BM and 100 BM units in 20 providers.

    python benchmarks/national_month.py DIR [--month 2025-07] [--non-bm 200] [--bm 100] [--file-per day]

Every unit is contracted every day and is called on about one day in five. A unit's data depends only on
the seed, its number and the day, so a smaller fleet is a part of a larger one.
"""

import argparse
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import get_args

from market.calendar.days import Month
from market.problems import Source, StorError, bad_input
from settlement.demo.meters import FilePer
from settlement.demo.plan import Site, plan
from settlement.demo.synthesise import synthesise

JULY_2025 = Month(2025, 7)
FAULT_SHARE = 0.04  # of days with no call; three times as many calls go wrong


def write_national_month(
    folder: Path,
    month: Month = JULY_2025,
    non_bm: int = 200,
    bm: int = 100,
    file_per: FilePer = "day",
    providers: int = 20,
    seed: int = 1,
) -> int:
    """Write the tables, `metering/` and `elexon/`. Returns the number of 15-second readings."""
    if min(non_bm, bm) < 0 or not non_bm + bm or providers < 1 or seed < 0:
        raise bad_input("a count or the seed is out of range", "Ask for at least one unit and one provider")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise bad_input("this is not an empty folder", "Name a new one", Source(str(folder)))
    sites = list(_sites(non_bm, bm, providers))
    return synthesise(list(plan(sites, month.days, seed, FAULT_SHARE)), folder, seed, file_per)


def _sites(non_bm: int, bm: int, providers: int) -> Iterator[Site]:
    for prefix, count in (("SYN", non_bm), ("SYNBM", bm)):
        for number in range(count):
            ids = f"{prefix}-{number + 1:04}", f"PROVIDER-{number % providers + 1:02}"
            draw = Random(ids[0])
            price, recovery = draw.randint(140, 300), draw.choice((30, 60, 60, 120))
            if prefix == "SYNBM":
                yield Site(*ids, "bm", draw.randint(15, 55), price, recovery, bids=True)
            else:
                is_demand, mw, optional = draw.random() < 0.2, draw.randint(3, 22), draw.random() < 0.25
                yield Site(*ids, "demand" if is_demand else "generator", mw, price, recovery, optional)


def main() -> int:
    parser = argparse.ArgumentParser(description="Write a synthetic national month of STOR input.")
    parser.add_argument("folder", type=Path, help="a new or empty folder")
    parser.add_argument("--month", default=str(JULY_2025), metavar="YYYY-MM")
    parser.add_argument("--non-bm", type=int, default=200, metavar="UNITS")
    parser.add_argument("--bm", type=int, default=100, metavar="UNITS")
    parser.add_argument("--providers", type=int, default=20)
    parser.add_argument("--file-per", choices=get_args(FilePer), default="day", help="how metering is split")
    parser.add_argument("--seed", type=int, default=1)
    options, started = vars(parser.parse_args()), time.perf_counter()
    try:
        options["month"] = Month.parse(options["month"])
        readings = write_national_month(**options)
    except (StorError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    print(f"{readings:,} synthetic readings in {options['folder']} ({time.perf_counter() - started:.1f} s)")
    return 0


if __name__ == "__main__":
    sys.exit(main())
