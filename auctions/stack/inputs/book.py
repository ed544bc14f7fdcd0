"""Sort bids into auctions, and give each its buy curve."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from auctions.stack.model import Bid, BuyCurve, Lot
from auctions.unit_ids import respellings
from market.problems import Report, Source, bad_input
from market.tables.reader import unique

Book = dict[Lot, list[Bid]]
Curves = Mapping[Lot, BuyCurve]


def make_book(bids: Sequence[Bid], curves: Curves, day: date | None, path: Path, report: Report) -> Book:
    """The bids of each auction, in order of time. `day` picks one day, and dates any bid that has none."""
    default_day = day or _implied_day(bids, curves, report)
    book: defaultdict[Lot, list[Bid]] = defaultdict(list)
    for bid in unique((_dated(bid, default_day) for bid in _with_one_spelling(bids, report)), report):
        if day and bid.lot.day != day:
            report.passed_over(bid.source.file, f"a bid for a day other than {day}")
        else:
            book[bid.lot].append(bid)
        if bid.submitted_at is not None and not bid.lot.day:
            cause = "the week is not known, so nor is the time when bids closed"
            report.problem(bid.source, "submitted_at", cause, "Add a service_day column, or give --day")
    if not book:
        cause = f"there are no bids for {day}" if day else "there are no bids"
        raise bad_input(cause, "Check that this is the right file", Source(str(path)))
    # A block of the week that drew no bid is still an auction, and falls short by its whole requirement.
    for week in {lot.day for lot in book}:
        for lot in curves:
            if lot.block and lot.day in (week, None):
                book.setdefault(Lot(week, lot.block), [])
    if idle := {lot.day for lot in curves if lot.day} - {lot.day for lot in book}:
        report.note(
            f"Days in the buy file with no bids to clear: {len(idle):,}, from {min(idle)} to {max(idle)}"
        )
    return dict(sorted(book.items()))


def curves_for(book: Book, curves: Curves, report: Report) -> dict[Lot, BuyCurve]:
    """Each auction's own curve, or else the one that names no day."""
    found = {}
    for lot, bids in book.items():
        if curve := curves.get(lot) or curves.get(Lot(None, lot.block)):
            found[lot] = curve
        else:
            remedy = "Add it to the buy file, with 0 MW if nothing is wanted"
            report.problem(bids[0].source, "", f"there is no buy order for {lot}", remedy)
    return found


def _with_one_spelling(bids: Sequence[Bid], report: Report) -> list[Bid]:
    names = respellings((bid.unit_id for bid in bids), report)
    return [replace(bid, unit_id=names[bid.unit_id]) if bid.unit_id in names else bid for bid in bids]


def _dated(bid: Bid, day: date | None) -> Bid:
    return replace(bid, lot=Lot(day, bid.lot.block)) if day and not bid.lot.day else bid


def _implied_day(bids: Sequence[Bid], curves: Curves, report: Report) -> date | None:
    """Bids with no day take the buy file's, if it has just one. Any other mixture would be a guess."""
    undated = next((bid for bid in bids if not bid.lot.day), None)
    buy_days = {lot.day for lot in curves if lot.day}
    if undated and (len(buy_days) > 1 or any(bid.lot.day for bid in bids)):
        cause = "the bid has no service day, though other bids or the buy orders have"
        raise bad_input(cause, "Give every bid its day, or give --day", undated.source, "service_day")
    if undated and buy_days:
        report.note(f"The bids name no day, so they are taken to be for the buy file's: {min(buy_days)}")
        return min(buy_days)
    return None
