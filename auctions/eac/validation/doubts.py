"""Notes on a book that breaks no rule, but may not say what its sender meant.

Products and windows are data, so a misspelt product or a wrong time zone would otherwise just fail to trade.
"""

from collections.abc import Iterator, Sequence

from auctions.eac.layouts import BuyRow, SellRow
from auctions.eac.timetable import efa_day_of

_ZONE_HINT = "Times with no offset are read as UTC"


def doubts(sells: Sequence[SellRow], buys: Sequence[BuyRow]) -> Iterator[str]:
    yield from _one_sided_products(sells, buys)
    yield from _misaligned_windows(sells, buys)
    windows = {row.window for row in (*sells, *buys)}
    days = sorted({efa_day_of(instant) for start, end in windows for instant in (start, end - 1)})
    if len(days) > 1:
        reach = f"the windows reach into {len(days)} service days, {days[0]} to {days[-1]}"
        yield f"{reach}, and are cleared as one auction. A day starts at 23:00 London time. {_ZONE_HINT}"


def _one_sided_products(sells: Sequence[SellRow], buys: Sequence[BuyRow]) -> Iterator[str]:
    offered, wanted = {row.product for row in sells if row.mw}, {row.product for row in buys}
    for side, products in (("buy", offered - wanted), ("sell", wanted - offered)):
        if products:
            yield f"there is no {side} order for {', '.join(sorted(products))}"


def _misaligned_windows(sells: Sequence[SellRow], buys: Sequence[BuyRow]) -> Iterator[str]:
    wanted = sorted({(row.product, row.window) for row in buys})
    unwanted = {(row.product, row.window) for row in sells if row.mw}.difference(wanted)
    near_misses = {
        (product, window): other
        for product, window in sorted(unwanted)
        for bought, other in wanted
        if bought == product and window.touches(other)
    }
    if near_misses:
        (product, window), other = next(iter(near_misses.items()))
        yield (
            f"sell windows that overlap a buy window without matching it cannot trade: {len(near_misses):,}, "
            f"such as {product} offered for {window} and wanted for {other}. {_ZONE_HINT}"
        )
