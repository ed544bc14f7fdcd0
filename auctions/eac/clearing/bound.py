"""An upper bound on welfare, and the part of the book that can matter close to that bound.

Put any *shadow price* on each market and any toll of zero or more on each exclusive set. The welfare of
a valid result is then at most the tolls plus the best that every family and buyer could do alone at those
prices. Each choice that differs from that best takes a known amount, its *regret*, off the bound. So a
result within some margin of the bound makes no choice whose regret is over the margin.

The linear relaxation only suggests the prices and tolls. The bound is worked out from them in whole
numbers, so it holds however good or bad the suggestion is.
"""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

from auctions.eac.book import Book, BuyOrder, Family, Market, OrderType, SellOrder
from auctions.eac.clearing.formulation import Formulation, Scope, whole_scope
from auctions.eac.clearing.program import Deadline

_GRAINS = 10**9  # to the penny
_NOISE = _GRAINS // 1000  # a regret this small is only the rounding of the shadow prices


class Bound:
    def __init__(self, book: Book, deadline: Deadline) -> None:
        self._book, self._whole = book, whole_scope(book)
        self._prices, self._tolls = _shadow_prices(book, self._whole, deadline)
        self._gain = {family: self._best_surplus(family) for family in book.families}
        for members, toll in zip(book.exclusive_sets, self._tolls, strict=True):
            for family in members:
                self._gain[family] -= toll
        kept = {family: max(0, gain) for family, gain in self._gain.items()}
        self._regret = {
            family: max(0, -gain) + sum(kept[rival] for rival in book.rivals[family])
            for family, gain in self._gain.items()
        }
        lone = sum(self._buyer_surplus(buy) for buy in book.buys if not buy.family)
        joint = sum(max(map(self._buyer_surplus, members)) for members in book.buy_families.values())
        self.welfare = Fraction(sum(self._tolls) + sum(kept.values()) + lone + joint, _GRAINS)

    def scope(self, margin: Fraction) -> Scope:
        """A scope that holds every valid result whose welfare is within `margin` pence of the bound."""
        most = int(margin * _GRAINS)
        dropping = {
            family: max(0, self._gain[family]) for family, lost in self._regret.items() if lost <= most
        }
        for members, toll in zip(self._book.exclusive_sets, self._tolls, strict=True):
            left = [family for family in members if family in dropping]
            if len(left) == 1:
                dropping[left[0]] += toll  # without it the set is empty, and its toll is lost
        # A buyer that cannot be dropped caps the price of its market.
        caps: dict[Market, int] = defaultdict(lambda: self._book.max_price)
        for buy in self._book.buys:
            if not buy.paradoxical and not buy.family and self._buyer_surplus(buy) > most:
                caps[buy.market] = min(caps[buy.market], buy.price)
        ceilings = {m: [p for p in prices if p <= caps[m]] for m, prices in self._whole.ceilings.items()}
        return Scope(list(dropping), {family for family, lost in dropping.items() if lost > most}, ceilings)

    def margin_for(self, choices: int) -> Fraction:
        """The margin that leaves about so many families open, beyond those the relaxation favours."""
        alone = (gain for family, gain in self._gain.items() if not self._book.rivals[family])
        regrets = sorted(regret for regret in (*self._regret.values(), *alone) if regret > _NOISE)
        return Fraction(regrets[choices], _GRAINS) if choices < len(regrets) else self.welfare

    def _seller_surplus(self, order: SellOrder) -> int:
        return sum(mw * (self._prices[market] - order.price * _GRAINS) for market, mw in order.legs)

    def _buyer_surplus(self, buy: BuyOrder) -> int:
        return max(0, buy.mw * (buy.price * _GRAINS - self._prices[buy.market]))

    def _best_surplus(self, family: Family) -> int:
        total = 0
        for basket in family.baskets:
            best_substitute = 0
            for child in basket.children:
                if child.kind is OrderType.SUBSTITUTABLE:
                    best_substitute = max(best_substitute, self._seller_surplus(child))
                else:
                    total += max(0, self._seller_surplus(child))
            total += self._seller_surplus(basket.parent) + best_substitute
        return total


def _shadow_prices(book: Book, scope: Scope, deadline: Deadline) -> tuple[Mapping[Market, int], list[int]]:
    model = Formulation(book, scope, price_rules=False)
    highs = model.program.load(relaxed=True, time_limit=deadline.seconds_left)
    highs.run()
    solution = highs.getSolution()
    duals = solution.row_dual if solution.dual_valid else [0.0] * len(model.program.rows)
    prices = {market: round(duals[row] * _GRAINS) for market, row in model.balance_rows.items()}
    return prices, [0 if row is None else max(0, round(duals[row] * _GRAINS)) for row in model.exclusive_rows]
