"""Time the EAC clearing against one plain exact MILP, on synthetic books and on any that you name.

    python benchmarks/eac.py [--large] [FOLDER...]

A folder holds sell.csv and buy.csv. The plain MILP is the clearing's own formulation over the whole book,
handed to HiGHS with default settings, which also stop at a gap of 0.01%. It sets no prices. Times are CPU
seconds, and each measurement has a process of its own.
"""

import argparse
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from eac_books import Shape, write_book

from auctions.eac.auction import Request, read_orders, run_auction
from auctions.eac.clearing.clear import clear
from auctions.eac.clearing.formulation import Formulation, whole_scope
from market.problems import Report
from settlement.cli.terminal import show_table

REAL_SIZE = {
    "day a": Shape(11),
    "day b": Shape(12),
    "day c": Shape(13),
    "low bids": Shape(14, bid_level=0),
    "low, stepped bids": Shape(15, bid_level=0, firm_steps=4),
}
LARGE = {
    "10 x units": Shape(16, units=1200),
    "10 x, half-hourly": Shape(17, units=150, windows=48),
}


class Measured(NamedTuple):
    seconds: float
    welfare: float
    bound: float
    peak_mb: float

    @property
    def gap(self) -> str:
        return f"{(self.bound - self.welfare) / self.welfare:.4%}" if self.welfare > 0 else "no result"


def _since(start: float, welfare: float, bound: float) -> Measured:
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return Measured(time.process_time() - start, welfare, bound, peak_mb)


def plain_milp(request: Request) -> Measured:
    book = read_orders(request, Report()).book
    start = time.process_time()
    highs = Formulation(book, whole_scope(book)).program.load(time_limit=request.seconds)
    highs.run()
    info = highs.getInfo()
    return _since(start, info.objective_function_value / 100, info.mip_dual_bound / 100)


def clearing(request: Request) -> Measured:
    book = read_orders(request, Report()).book
    start = time.process_time()
    outcome = clear(book, request.seconds, request.gap)
    return _since(start, float(outcome.acceptance.welfare) / 100, float(outcome.bound) / 100)


def files_to_files(request: Request) -> Measured:
    start = time.process_time()
    totals = run_auction(request, Report())
    return _since(start, float(totals.welfare_gbp), float(totals.welfare_bound_gbp))


def _alone(work: Callable[[Request], Measured], request: Request) -> Measured:
    with ProcessPoolExecutor(1) as process:
        return process.submit(work, request).result()


def compare(folder: Path, out: Path, seconds: float) -> list[str]:
    request = Request(folder / "sell.csv", folder / "buy.csv", out, seconds, gap=Fraction(1, 10_000))
    plain, ours, whole = (_alone(work, request) for work in (plain_milp, clearing, files_to_files))
    if max(plain.welfare, ours.welfare) > min(plain.bound, ours.bound) + 0.01:
        raise SystemExit(f"{folder}: one method beat the other's proven bound: {plain}, {ours}")
    unfinished = ">" * (plain.bound > plain.welfare * 1.000101)  # it reached the time limit
    return [
        *(f"{unfinished}{plain.seconds:.1f}", plain.gap, f"{ours.seconds:.1f}", ours.gap),
        *(f"{unfinished}{plain.seconds / ours.seconds:.1f}", f"{whole.seconds:.1f}", f"{whole.peak_mb:.0f}"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--large", action="store_true", help="books of ten times a real day's baskets")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve")
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        books = {str(folder): folder for folder in options.folders}
        for name, shape in (LARGE if options.large else REAL_SIZE).items():
            books[name] = Path(scratch, name)
            write_book(books[name], shape)
        out = Path(scratch, "out")
        rows = [[name, *compare(folder, out, options.time_limit)] for name, folder in books.items()]
    show_table(
        ("book", "plain s", "gap", "clearing s", "gap", "speed-up", "files to files s", "peak MB"), rows
    )


if __name__ == "__main__":
    main()
