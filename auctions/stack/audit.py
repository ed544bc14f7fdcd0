"""Compare a re-cleared auction with the result that was published."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from auctions.stack.model import Award, Bid, BuyCurve, Cleared, Code, Published, Step, mw_text, price_text


class Difference(NamedTuple):
    bid: Bid
    field: str
    published: Decimal | int
    recleared: Decimal | int | None
    reason: str


def differences(cleared: Cleared) -> list[Difference]:
    return [
        difference
        for award in cleared.awards
        if award.bid.published
        for difference in _compare(award, award.bid.published, cleared)
    ]


def curve_from_published(bids: Sequence[Bid], requirement_mw: Decimal) -> BuyCurve:
    """For a file with no buy side: the limit was at least the dearest price that was accepted."""
    prices = [bid.price for bid in bids if bid.published and bid.published.accepted_mw and not bid.withdrawn]
    return BuyCurve((Step(requirement_mw, max(prices)),) if prices else ())


def _compare(award: Award, published: Published, cleared: Cleared) -> Iterator[Difference]:
    bid, same_mw = award.bid, published.accepted_mw == award.accepted_mw
    if not same_mw:
        reason = award.reason or "It is compliant and economic, and it fits"
        if published.code:
            reason += f". The published code is {published.code}"
        yield Difference(bid, "accepted_mw", published.accepted_mw, award.accepted_mw, reason)
    if award.price_paid is None:
        if (
            same_mw
            and published.code is not None
            and published.code != award.code
            and not _by_luck(award, published, cleared)
        ):
            yield Difference(bid, "code", published.code, award.code and int(award.code), award.reason)
        return
    if (
        published.accepted_mw
        and published.price_paid is not None
        and published.price_paid != award.price_paid
    ):
        basis = "Its own price" if award.price_paid == bid.price else "The dearest accepted price"
        reason = f"{basis} is {price_text(award.price_paid)}"
        yield Difference(bid, "price_paid", published.price_paid, award.price_paid, reason)
    if same_mw and published.cost_gbp is not None and published.cost_gbp != award.cost_gbp:
        working = f"{mw_text(award.accepted_mw)} x {price_text(award.price_paid)} x {cleared.hours} hours"
        yield Difference(bid, "cost_gbp", published.cost_gbp, award.cost_gbp, working)


def _by_luck(award: Award, published: Published, cleared: Cleared) -> bool:
    """A loser that finds the requirement met might have met another limit first, with a better draw."""
    bid = award.bid
    if bid.rank is not None or award.code != Code.REQUIREMENT_MET:
        return False
    rivals = [other for other in cleared.awards if other.accepted_mw and other.bid.price == bid.price]
    if published.code == Code.NO_RTM_LIMIT:
        return bool(rivals) and not bid.rtm
    return bool(rivals) and published.code == Code.UNECONOMIC and len(cleared.curve.steps) > 1
