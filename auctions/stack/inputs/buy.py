"""The buy side: our own tables of steps, and NESO's file of the corners of each day's STOR buy curve."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC
from itertools import pairwise
from pathlib import Path

from auctions.stack.inputs.bids import BLOCK, SERVICE_DAY, lot_of
from auctions.stack.model import BuyCurve, Lot, Step, mw_text, price_text
from market.calendar.days import ONE_DAY
from market.calendar.instants import LONDON, to_datetime
from market.problems import Report, Source
from market.tables.layout import Column, Kind, Layout, Row, RowError
from market.tables.reader import read_table, unique


@dataclass(frozen=True, slots=True)
class BuyRow:
    lot: Lot
    step: Step
    source: Source = field(compare=False)
    is_corner: bool = False  # NESO gives both ends of each step

    @property
    def key(self) -> tuple[Lot, object]:
        return self.lot, self.step if self.is_corner else self.step.mw


def _step(row: Row) -> list[BuyRow]:
    if row["bid_id"]:
        raise RowError("bid_id", "this is a bid, not a buy order", "Give --buy the buyer's file")
    return [BuyRow(lot_of(row), Step(row["mw"], row["price"]), row.source)]


def _corner(row: Row) -> list[BuyRow]:
    first = to_datetime(row["Effective From Date"], LONDON).date()
    until = to_datetime(row["Effective To Date"], LONDON).date()
    if not 0 < (until - first).days <= 366:
        raise RowError(
            "Effective To Date", "it is not a day to a year after the start", "Correct one of them"
        )
    step = Step(row["MW"], row["Availability Price"])
    return [BuyRow(Lot(first + ONE_DAY * n), step, row.source, True) for n in range((until - first).days)]


_STEP = (
    Column("mw", Kind.NUMBER, at_least=0, aliases=("requirement", "requirement_mw")),
    Column("price", Kind.NUMBER, at_least=0, aliases=("max_price", "price_limit")),
    SERVICE_DAY,
    Column("bid_id", optional=True),  # only to notice a file of bids, which has every other column too
)
_NESO_UNUSED = (
    *("Buy Curve Name", "Service Catalog", "Curve to be applied to"),
    *("Buy Curve Step: Buy Curve Step Id", "Buy Curve: Buy Curve ID"),
)

DAILY_BUY = Layout("buy orders", _STEP, _step)
BLOCK_BUY = Layout("FFR buy order", (*_STEP, BLOCK), _step)
NESO_BUY_CURVE = Layout(
    "NESO buy curve",
    (
        Column("Effective From Date", Kind.TIME),
        Column("Effective To Date", Kind.TIME),
        Column("MW", Kind.NUMBER, at_least=0),
        Column("Availability Price", Kind.NUMBER, at_least=0),
        *(Column(name, optional=True) for name in _NESO_UNUSED),
    ),
    _corner,
    zone=UTC,
)


def read_curves(
    path: Path, layouts: Sequence[Layout[list[BuyRow]]], report: Report, stepped: bool = False
) -> dict[Lot, BuyCurve]:
    by_lot: defaultdict[Lot, list[BuyRow]] = defaultdict(list)
    for row in unique((row for rows in read_table([path], layouts, report) for row in rows), report):
        by_lot[row.lot].append(row)
    return {lot: _curve(rows, report, stepped) for lot, rows in by_lot.items()}


def _curve(rows: list[BuyRow], report: Report, stepped: bool) -> BuyCurve:
    rows = sorted(rows, key=lambda row: (row.step.mw, -row.step.price))
    for before, row in pairwise(rows):
        if fault := _fault(before, row, stepped):
            report.problem(row.source, "", *fault)
    if len(rows) == 1 and rows[0].is_corner and any(rows[0].step):
        report.problem(rows[0].source, "", f"the curve for {rows[0].lot} has only this point", "Add the rest")
    # A corner on the price axis, or straight below another, adds nothing.
    steps = [rows[0].step, *(row.step for before, row in pairwise(rows) if row.step.mw > before.step.mw)]
    return BuyCurve(tuple(step for step in steps if step.mw) or (rows[0].step,))


def _fault(before: BuyRow, row: BuyRow, stepped: bool) -> tuple[str, str] | None:
    if not stepped:
        return f"{before.source} is also the buy order for {row.lot}", "Keep one: this auction has no steps"
    points = " to ".join(
        f"{price_text(step.price)} at {mw_text(step.mw)}" for step in (before.step, row.step)
    )
    if row.step.price > before.step.price:
        return f"the buy curve rises from {points}", "Give cumulative MW, with the dearest step first"
    if row.is_corner and row.step.mw != before.step.mw and row.step.price != before.step.price:
        return f"the buy curve slopes from {points}", "Add the missing corner: only steps are understood"
    return None
