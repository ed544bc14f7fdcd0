"""Why an order is invalid, and the tests that both sides share."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple, TypeVar

from auctions.eac.limits import MOST_MW, PriceLimits
from market.money import plain, pounds

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")


class Fault(NamedTuple):
    paragraph: str
    detail: str


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def price_faults(paragraph: str, order_id: str, price: Decimal, limits: PriceLimits) -> Iterator[Fault]:
    if price * 100 % 1:
        yield Fault(paragraph, f"order {order_id} is priced at {price:f}, which has a fraction of a penny")
    elif not limits.allow(price):
        allowed = f"{pounds(limits.lowest)} to {pounds(limits.highest)}"
        yield Fault(paragraph, f"order {order_id} is priced at {pounds(price)}, outside {allowed}")


def quantity_faults(paragraph: str, order_id: str, mw: Decimal, least: int) -> Iterator[Fault]:
    if mw % 1 or not least <= mw <= MOST_MW:
        wanted = f"a whole number from {least} to {MOST_MW:,}"
        yield Fault(paragraph, f"order {order_id} is for {plain(mw, 12)} MW, which is not {wanted}")
