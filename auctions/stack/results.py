"""Cleared auctions as rows of the output tables."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from auctions.stack import efa
from auctions.stack.audit import Difference
from auctions.stack.model import UNLIMITED, ZERO, Cleared, Code, as_price, price_text
from auctions.stack.rules import Rules
from market.calendar.instants import iso
from market.money import plain, pounds

Cells = tuple[object, ...]

AWARD_COLUMNS = (
    *("bid_id", "accepted_mw", "price_paid", "code", "reason"),
    *("service_day", "block", "unit_id", "mw", "min_mw", "price", "rank", "marginal", "cost_gbp"),
    "submitted_at",
)
DIFFERENCE_COLUMNS = (
    "service_day",
    "block",
    "bid_id",
    "unit_id",
    "field",
    "published",
    "recleared",
    "reason",
)
OVERVIEW_COLUMNS = ("Auction", "Bids", "Non-compliant", "Wanted MW", "Accepted MW", "Dearest price", "Cost")
TIMETABLE_COLUMNS = ("service_day", *efa.Timetable._fields)


def award_rows(auctions: Sequence[Cleared]) -> Iterator[Cells]:
    for cleared in auctions:
        for award in cleared.awards:
            bid = award.bid
            yield (
                *(bid.bid_id, _mw(award.accepted_mw), award.price_paid, award.code, award.reason),
                *(*cleared.lot, bid.unit_id, _mw(bid.mw), _mw(bid.min_mw), _price(bid.price)),
                *(award.rank, cleared.is_marginal(award), award.cost_gbp),
                None if bid.submitted_at is None else iso(bid.submitted_at),
            )


def summary_row(cleared: Cleared, rules: Rules, audited: bool) -> dict[str, object]:
    awards, span, accepted_mw = cleared.awards, cleared.delivery, cleared.accepted_mw
    row: dict[str, object] = {
        "service_day": cleared.lot.day,
        "block": cleared.lot.block,
        "start": span and iso(span.start),
        "end": span and iso(span.end),
        "hours": cleared.hours,
        "requirement_mw": _mw(cleared.curve.requirement_mw),
        "price_limit": _price(cleared.curve.price_limit),
        "bids": len(awards),
        "offered_mw": _mw(sum((award.bid.mw for award in awards if award.assessed), ZERO)),
        "accepted_bids": sum(award.accepted_mw > 0 for award in awards),
        "accepted_mw": _mw(accepted_mw),
        "shortfall_mw": _mw(cleared.curve.requirement_mw - accepted_mw),
        "clearing_price": cleared.clearing_price,
        "cost_gbp": cleared.cost_gbp,
    }
    if rules.no_rtm_limit_mw != UNLIMITED:
        row["no_rtm_mw"] = _mw(sum((award.accepted_mw for award in awards if not award.bid.rtm), ZERO))
    if audited:
        row["published_mw"] = _mw(sum((a.bid.published.accepted_mw for a in awards if a.bid.published), ZERO))
    return row


def overview_row(cleared: Cleared) -> Cells:
    """The heart of the summary, for people."""
    wanted_mw, price, cost = cleared.curve.requirement_mw, cleared.clearing_price, cleared.cost_gbp
    return (
        cleared.lot,
        len(cleared.awards),
        sum(award.code == Code.NON_COMPLIANT for award in cleared.awards),
        plain(wanted_mw) if wanted_mw.is_finite() else None,
        plain(cleared.accepted_mw),
        None if price is None else price_text(price),
        None if cost is None else pounds(cost),
    )


def contract_rows(auctions: Sequence[Cleared], rules: Rules) -> Iterator[Cells]:
    """In the order of the contracts layout. A unit's accepted bids form one contract (Service Terms, 1.1)."""
    for cleared in auctions:
        held_mw: Counter[str] = Counter()
        for award in cleared.awards:
            if award.accepted_mw and award.bid.unit_id and cleared.lot.day:
                held_mw[rules.unit_of(award.bid)] += int(award.accepted_mw)
        for unit_id, mw in sorted(held_mw.items()):
            yield cleared.lot.day, unit_id, mw, cleared.clearing_price


def difference_rows(differences: Sequence[Difference]) -> Iterator[Cells]:
    for bid, field, published, recleared, reason in differences:
        yield *bid.lot, bid.bid_id, bid.unit_id, field, published, recleared, reason


def weeks(auctions: Sequence[Cleared]) -> list[date]:
    return sorted({cleared.lot.day for cleared in auctions if cleared.lot.day})


def timetable_rows(auctions: Sequence[Cleared]) -> Iterator[Cells]:
    for friday in weeks(auctions):
        yield friday, *map(iso, efa.timetable(friday))


def _mw(mw: Decimal) -> Decimal | None:
    return mw.normalize() if mw.is_finite() else None


def _price(price: Decimal | None) -> Decimal | None:
    return as_price(price) if price is not None and price.is_finite() else None
