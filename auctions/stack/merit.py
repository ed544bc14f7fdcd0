"""The merit order, and the last-resort ranks that make it complete."""

from collections.abc import Sequence
from decimal import Decimal
from hashlib import sha256
from itertools import pairwise

from auctions.stack.model import ZERO, Bid, Code
from auctions.stack.rules import Rules
from market.problems import InputError, Problem


def merit_order(
    bids: Sequence[Bid], rules: Rules, seed: int, follow_published: bool = False
) -> list[tuple[Bid, int]]:
    """Each bid with its rank, in the order of assessment.

    NESO's files do not give its ranks. `follow_published` draws those that favour the published winners,
    so that an audit does not report the luck of the draw as a difference.
    """
    ranks = _ranks(bids, seed, follow_published)

    def place(bid: Bid) -> tuple[Decimal, int, int]:
        return bid.price, rules.precedence(bid), ranks[bid.bid_id]

    ordered = sorted(bids, key=lambda bid: (place(bid), bid.bid_id))
    # Drawn ranks cannot tie, and a bid that is never assessed needs no place of its own.
    ranked = (bid for bid in ordered if bid.rank is not None and not bid.withdrawn and not rules.fault(bid))
    if ties := [_tie(first, second) for first, second in pairwise(ranked) if place(first) == place(second)]:
        raise InputError(*ties)
    return [(bid, ranks[bid.bid_id]) for bid in ordered]


def _ranks(bids: Sequence[Bid], seed: int, follow_published: bool) -> dict[str, int]:
    given = {bid.bid_id: bid.rank for bid in bids if bid.rank is not None}
    # A hash, unlike a shuffle, owes nothing to the order of rows, to other days or to Python's version.
    drawn = sorted((bid for bid in bids if bid.rank is None), key=lambda bid: _ticket(bid, seed))
    if follow_published:
        drawn.sort(key=_published_standing)
    return given | {bid.bid_id: rank for rank, bid in enumerate(drawn, max(given.values(), default=0) + 1)}


def _ticket(bid: Bid, seed: int) -> bytes:
    return sha256(f"{seed}|{bid.lot.day or ''}|{bid.lot.block or ''}|{bid.bid_id}".encode()).digest()


def _published_standing(bid: Bid) -> tuple[int, Decimal]:
    """Where a bid must have stood, among those of its price, to meet its published fate."""
    accepted_mw, code = (bid.published.accepted_mw, bid.published.code) if bid.published else (ZERO, None)
    if accepted_mw >= bid.mw:
        return (2 if bid.rtm else 0), ZERO
    if accepted_mw:
        return 3, ZERO
    # Code 3 falls between the no-RTM winners and the rest. The largest loser is the one that stops a block.
    return (1 if code == Code.NO_RTM_LIMIT else 4), -bid.min_mw


def _tie(first: Bid, second: Bid) -> Problem:
    cause = (
        f"bids {first.bid_id} and {second.bid_id} share a price and rank {first.rank}, so neither comes first"
    )
    return Problem(
        second.source, "rank", cause, "Give each its own rank, or leave ranks empty to have them drawn"
    )
