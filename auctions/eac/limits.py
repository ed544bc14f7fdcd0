"""The Minimum and Maximum Market Price, which NESO may change by notice."""

from decimal import Decimal
from typing import NamedTuple

from market.money import to_pence
from market.problems import bad_input

# Far above any real value, and low enough for the solver's arithmetic to tell one penny from the next.
MOST_POUNDS = 100_000
MOST_MW = 100_000


class PriceLimits(NamedTuple):
    """In pounds. The defaults are the extremes seen in NESO's published orders."""

    lowest: Decimal = Decimal("-20.00")
    highest: Decimal = Decimal("999.99")

    @classmethod
    def parse(cls, lowest: str, highest: str) -> "PriceLimits":
        limits = cls(_pounds(lowest, "--min-price"), _pounds(highest, "--max-price"))
        if limits.lowest > limits.highest:
            raise bad_input("--min-price is above --max-price", "Correct one of them")
        return limits

    def allow(self, price: Decimal) -> bool:
        return self.lowest <= price <= self.highest


def _pounds(text: str, option: str) -> Decimal:
    try:
        price = Decimal(text)
        if abs(price) <= MOST_POUNDS and price == to_pence(price):
            return to_pence(price)
    except ArithmeticError:
        pass
    remedy = f"Give pounds and whole pence within {MOST_POUNDS:,} of zero, such as 999.99"
    raise bad_input(f"{option} {text!r} is not a price", remedy)
