"""Time `stor auction stor` on five synthetic years of daily auctions, from files in to files out.

    python benchmarks/stack_auctions.py

Exit status 1 if it misses the target.
"""

import csv
import random
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

DAYS = [date(2021, 4, 1) + timedelta(days=number) for number in range(1826)]
BIDS_A_DAY = 66
TARGET_SECONDS = 10


def write_input(folder: Path) -> None:
    draw = random.Random(1)
    bids = ["service_day,bid_id,unit_id,mw,min_mw,price"]
    buy = ["service_day,mw,price"]
    for day in DAYS:
        buy += [f"{day},{draw.randint(900, 1200)},20", f"{day},{draw.randint(1300, 1700)},12"]
        for unit in range(BIDS_A_DAY):
            mw, pence = draw.randint(3, 90), draw.randint(1, 2500)
            min_mw = draw.choice(["", draw.randint(1, mw)])
            bids.append(f"{day},B{len(bids)},SYN-{unit},{mw},{min_mw},{pence // 100}.{pence % 100:02}")
    (folder / "bids.csv").write_text("\n".join([*bids, ""]))
    (folder / "buy.csv").write_text("\n".join([*buy, ""]))


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_input(folder)
        command = [
            "auction",
            "stor",
            folder / "bids.csv",
            "--buy",
            folder / "buy.csv",
            "--out",
            folder / "out",
        ]
        started = time.perf_counter()
        subprocess.run([sys.executable, "-m", "settlement", *command], check=True, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - started
        with (folder / "out" / "awards.csv").open(newline="", encoding="utf-8") as file:
            awards = sum(1 for _ in csv.DictReader(file))
    print(f"{awards:,} bids in {len(DAYS):,} auctions: {seconds:.1f} s (target {TARGET_SECONDS} s)")
    return int(seconds > TARGET_SECONDS or awards != len(DAYS) * BIDS_A_DAY)


if __name__ == "__main__":
    sys.exit(main())
