"""Why an order is invalid, and the tests that both sides share."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from auctions.eac.limits import MOST_MW, PriceLimits
from market.money import plain, pounds


class Fault(NamedTuple):
    paragraph: str
    detail: str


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
