"""9.4: the Market Clearing Prices, in whole pence, of the least Total Auction Procurement Cost."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from auctions.eac.book import Book, Market, Pence, SellOrder
from auctions.eac.clearing.acceptance import Acceptance
from auctions.eac.clearing.program import (
    LEAN,
    Deadline,
    Program,
    add_row,
    answer,
    is_optimal,
    set_gains,
    suggest,
)
from auctions.eac.clearing.vertex import Number


class Prices(NamedTuple):
    pence: dict[Market, Pence]  # of the markets with a matched quantity
    proven_least: bool


class _Need(NamedTuple):
    """An accepted child or family, which must earn at least what it asks."""

    mw: dict[Market, Number]
    asks: Number

    def met(self, prices: Mapping[Market, Pence]) -> bool:
        return sum(mw * prices[market] for market, mw in self.mw.items()) >= self.asks


def least_cost_prices(
    book: Book, result: Acceptance, volumes: Mapping[Market, int], deadline: Deadline
) -> Prices:
    """Among sets of equal cost, the lowest first price wins, then the second, by product and time."""
    needs = list(_needs(book, result))
    prices = {market: book.min_price for need in needs for market in need.mw}
    ceilings = dict.fromkeys(prices, book.max_price)
    for buy in book.buys:
        if result.ratio(buy) and not buy.paradoxical:  # 9.2.12
            ceilings[buy.market] = min(ceilings[buy.market], buy.price)
    for need in needs:
        if len(need.mw) == 1:
            [(market, mw)] = need.mw.items()
            prices[market] = max(prices[market], ceil(Fraction(need.asks, mw)))
    proven = True
    for group in _linked([need for need in needs if not need.met(prices)]):
        found = _cheapest(group, prices, ceilings, volumes, deadline)
        prices |= found.pence
        proven &= found.proven_least
    return Prices(prices, proven)


def _needs(book: Book, result: Acceptance) -> Iterator[_Need]:
    for family in filter(result.accepts, book.families):
        yield _need((order, result.ratio(order)) for order in family.orders)  # 9.2.10, 9.2.11
        yield from (_need([(child, 1)]) for child in family.children if result.ratio(child))  # 9.2.9


def _need(orders: Iterable[tuple[SellOrder, Number]]) -> _Need:
    matched: dict[Market, Number] = defaultdict(int)
    asks: Number = 0
    for order, ratio in orders:
        for market, mw in order.legs if ratio else ():
            matched[market] += ratio * mw
            asks += ratio * mw * order.price
    return _Need(dict(matched), asks)


def _linked(needs: list[_Need]) -> list[list[_Need]]:
    """Groups that share no market, and so can be priced apart."""
    groups: list[tuple[set[Market], list[_Need]]] = []
    for need in needs:
        markets, members = set(need.mw), [need]
        for group in [group for group in groups if not group[0].isdisjoint(need.mw)]:
            groups.remove(group)
            markets |= group[0]
            members = group[1] + members
        groups.append((markets, members))
    return [members for _, members in groups]


def _cheapest(
    needs: list[_Need],
    floors: Mapping[Market, Pence],
    ceilings: Mapping[Market, Pence],
    volumes: Mapping[Market, int],
    deadline: Deadline,
) -> Prices:
    program = Program()
    markets = sorted({market for need in needs for market in need.mw})
    columns = {m: program.column(-volumes[m], floors[m], ceilings[m], whole=True) for m in markets}
    for need in needs:
        program.row({columns[market]: mw for market, mw in need.mw.items()}, lower=need.asks)
    highs = program.load(**LEAN, mip_rel_gap=0.0, mip_feasibility_tolerance=1e-9)
    best = {market: ceilings[market] for market in markets}  # always valid, if dear

    def cost(prices: Mapping[Market, Pence]) -> int:
        return sum(volumes[market] * price for market, price in prices.items())

    def improve() -> bool:
        highs.setOptionValue("time_limit", deadline.seconds_left)
        suggest(highs, {columns[market]: price for market, price in best.items()})
        highs.run()
        values = answer(highs)
        found = {market: round(values[column]) for market, column in columns.items()} if values else None
        if found is None or cost(found) > cost(best) or not all(need.met(found) for need in needs):
            return False
        best.update(found)
        return is_optimal(highs)

    if not improve():
        return Prices(best, proven_least=False)
    add_row(highs, dict(enumerate(program.gains)), lower=-cost(best))
    for market, column in columns.items():
        if best[market] > floors[market]:
            set_gains(highs, [-(other == column) for other in columns.values()])
            improve()
        highs.changeColBounds(column, best[market], best[market])
    return Prices(best, proven_least=True)
