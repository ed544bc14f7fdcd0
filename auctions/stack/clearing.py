"""Clear one auction: walk up the stack of bids and say what becomes of each. No I/O and no clock."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from auctions.stack.merit import merit_order
from auctions.stack.model import (
    ZERO,
    Award,
    Bid,
    BuyCurve,
    Cleared,
    Code,
    Decision,
    Lot,
    as_price,
    mw_text,
    price_text,
)
from auctions.stack.rules import Rules
from market.money import to_pence


def clear(
    lot: Lot,
    bids: Sequence[Bid],
    curve: BuyCurve,
    rules: Rules,
    seed: int = 0,
    follow_published: bool = False,
) -> Cleared:
    stack = _Stack(curve, rules)
    decided = [
        (bid, rank, stack.offer(bid)) for bid, rank in merit_order(bids, rules, seed, follow_published)
    ]
    dearest = max((as_price(bid.price) for bid, _, decision in decided if decision.accepted_mw), default=None)
    delivery, hours = rules.delivery(lot)
    awards = []
    for bid, rank, decision in decided:
        paid = cost = None
        if decision.accepted_mw:
            paid = as_price(bid.price) if rules.pays_as_bid else dearest
        if paid is not None and hours is not None:
            cost = to_pence(decision.accepted_mw * paid * hours)
        awards.append(Award(bid, rank, *decision, paid, cost))
    return Cleared(lot, curve, awards, dearest, delivery, hours)


class _Stack:
    """What has been bought so far, as bids arrive in merit order."""

    def __init__(self, curve: BuyCurve, rules: Rules) -> None:
        self._curve, self._rules = curve, rules
        self._bought_mw = self._no_rtm_mw = ZERO
        self._unit_mw: defaultdict[str, Decimal] = defaultdict(Decimal)
        self._stopped_at: Bid | None = None

    def offer(self, bid: Bid) -> Decision:
        """The first reason that applies, in the order of the codes 5, 4, 1, 2, 3, or else an acceptance."""
        if bid.withdrawn:
            return Decision(ZERO, Code.WITHDRAWN, "Withdrawn")
        if fault := self._rules.fault(bid):
            return Decision(ZERO, Code.NON_COMPLIANT, f"Not compliant: {fault}")
        wanted_mw = self._curve.mw_at(bid.price)
        if wanted_mw is None:
            return self._uneconomic(bid)
        if self._stopped_at:
            reason = f"The block stopped at bid {self._stopped_at.bid_id}, which did not fit"
            return Decision(ZERO, Code.REQUIREMENT_MET, reason)
        left_mw = self._left_of(wanted_mw)
        if not self._fits(bid, left_mw):
            if left_mw and self._rules.stops_at_misfit:
                self._stopped_at = bid
            return self._misfit(bid, wanted_mw)
        mw = min(bid.mw, left_mw)
        return (
            self._over_no_rtm_limit(bid, mw)
            or self._over_unit_limit(bid, mw)
            or self._buy(bid, mw, wanted_mw)
        )

    def _left_of(self, total_mw: Decimal) -> Decimal:
        left_mw = max(ZERO, total_mw - self._bought_mw)
        return left_mw // 1 if self._rules.whole_mw else left_mw

    def _fits(self, bid: Bid, left_mw: Decimal) -> bool:
        return left_mw > 0 and left_mw >= (bid.min_mw if self._rules.curtails else bid.mw)

    def _buy(self, bid: Bid, mw: Decimal, wanted_mw: Decimal) -> Decision:
        self._bought_mw += mw
        self._no_rtm_mw += ZERO if bid.rtm else mw
        self._unit_mw[self._rules.unit_of(bid)] += mw
        if mw == bid.mw:
            return Decision(mw)
        left = f"what was left of {self._wanted(bid, wanted_mw)}"
        return Decision(mw, None, f"Curtailed from {mw_text(bid.mw)} to {mw_text(mw)}, {left}")

    def _uneconomic(self, bid: Bid) -> Decision:
        limit = self._curve.price_limit
        if limit is None:
            return Decision(ZERO, Code.UNECONOMIC, "Nothing was wanted at any price")
        reason = f"Its price of {price_text(bid.price)} is above the limit of {price_text(limit)}"
        return Decision(ZERO, Code.UNECONOMIC, reason)

    def _misfit(self, bid: Bid, wanted_mw: Decimal) -> Decision:
        # On a stepped curve, a bid that would have fitted had it been cheaper lost on its price.
        on_price = self._fits(bid, self._left_of(self._curve.requirement_mw))
        code = Code.UNECONOMIC if on_price else Code.REQUIREMENT_MET
        left_mw, wanted = self._left_of(wanted_mw), self._wanted(bid, wanted_mw)
        if not left_mw:
            return Decision(ZERO, code, f"Nothing was left of {wanted}")
        curtailable = self._rules.curtails and bid.min_mw < bid.mw
        least = f"minimum of {mw_text(bid.min_mw)}" if curtailable else mw_text(bid.mw)
        return Decision(ZERO, code, f"Its {least} does not fit in the {mw_text(left_mw)} left of {wanted}")

    def _wanted(self, bid: Bid, wanted_mw: Decimal) -> str:
        if wanted_mw == self._curve.requirement_mw:
            return f"the requirement of {mw_text(wanted_mw)}"
        return f"the {mw_text(wanted_mw)} that the buy curve wants at {price_text(bid.price)}"

    def _over_no_rtm_limit(self, bid: Bid, mw: Decimal) -> Decision | None:
        total_mw, limit_mw = self._no_rtm_mw + mw, self._rules.no_rtm_limit_mw
        if bid.rtm or total_mw <= limit_mw:
            return None
        reason = f"It would bring no-RTM volume to {mw_text(total_mw)}, over the limit of {mw_text(limit_mw)}"
        return Decision(ZERO, Code.NO_RTM_LIMIT, reason)

    def _over_unit_limit(self, bid: Bid, mw: Decimal) -> Decision | None:
        """A unit cannot get round its limit by splitting its offer into several bids."""
        unit = self._rules.unit_of(bid)
        total_mw, limit_mw = self._unit_mw[unit] + mw, self._rules.unit_limit_mw(bid)
        if not unit or total_mw <= limit_mw:
            return None
        held = f"with its other accepted bids, unit {unit} would hold {mw_text(total_mw)}"
        return Decision(
            ZERO, Code.NON_COMPLIANT, f"Not compliant: {held}, over its limit of {mw_text(limit_mw)}"
        )
