"""Synthetic order books of the shape of a real auction day, in NESO's layouts."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path

from market.tables.output import write_csv

DAY_START = datetime(2026, 10, 31, 23)
ENTERED = "2026-10-31T12:00:00"
# For each product: a typical offer price, its spread, the buyer's limit, and the MW bought for 120 units.
PRODUCTS = {
    "DCL": (3.3, 1.6, 14, 1280),
    "DCH": (1.6, 1.0, 9.5, 1400),
    "DML": (7.8, 3.5, 17, 490),
    "DMH": (-0.5, 1.8, 8, 480),
    "DRL": (14.7, 6.0, 36, 460),
    "DRH": (-8.7, 5.5, 36, 450),
}
SELL_COLUMNS = (
    *("registeredAuctionParticipant", "auctionUnit", "basketID", "deliveryStart", "deliveryEnd", "orderID"),
    *("orderType", "auctionProduct", "productID", "quantity", "priceLimit", "loopedBasketID"),
    "orderEntryTime",
)
BUY_COLUMNS = (
    *("orderID", "auctionProduct", "deliveryStart", "deliveryEnd", "quantity", "price"),
    *("substitutabilityFamily", "paradoxicallyAcceptanceAllowed"),
)

Offer = tuple[str, list[str], int]  # an order's type, its products and its MW


@dataclass(frozen=True)
class Shape:
    seed: int
    units: int = 120
    windows: int = 6
    bid_level: float = 1  # below 1, buyers' limits come down among the offers and bind
    firm_steps: int = 1  # buy orders in each market that forbid paradoxical acceptance


def write_book(folder: Path, shape: Shape) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    chance = random.Random(shape.seed)
    write_csv(folder / "sell.csv", SELL_COLUMNS, _sell_rows(shape, chance))
    write_csv(folder / "buy.csv", BUY_COLUMNS, _buy_rows(shape, chance))


def _window(shape: Shape, number: int) -> list[str]:
    length = timedelta(days=1) / shape.windows
    return [(DAY_START + length * edge).isoformat() for edge in (number, number + 1)]


def _sell_rows(shape: Shape, chance: random.Random) -> Iterator[list[object]]:
    baskets, orders = count(1), count(1)
    for unit in range(shape.units):
        size = chance.choice((8, 10, 20, 25, 40, 50, 50, 75, 100))
        for layer in range(chance.randint(2, 6)):
            span = chance.choice((2, 2, 3, 6)) if chance.random() < 0.14 else 0
            first = chance.randrange(shape.windows - span + 1)
            for number in range(shape.windows):
                loop = f"{unit}-{layer}" if first <= number < first + span else ""
                head = [f"Synthetic {unit % 20}", f"UNIT-{unit}", next(baskets), *_window(shape, number)]
                for product_id, (kind, products, mw) in enumerate(_offers(size, chance), 1):
                    price = sum(chance.gauss(*PRODUCTS[name][:2]) for name in products) / len(products)
                    price = 999.99 if chance.random() < 0.003 else max(-20, round(price, 2))
                    for product in products:
                        yield [
                            *head,
                            next(orders),
                            kind,
                            product,
                            product_id,
                            mw,
                            price * bool(mw),
                            loop,
                            ENTERED,
                        ]


def _offers(size: int, chance: random.Random) -> list[Offer]:
    def products(two: float) -> list[str]:
        return chance.sample(list(PRODUCTS), 2 if chance.random() < two else 1)

    if chance.random() < 0.15:
        choices = range(chance.randint(2, 4))
        substitutes = [("SUBSTITUTABLECHILD", products(0), chance.randint(size // 2, size)) for _ in choices]
        return [("PARENT", products(0), 0), *substitutes]
    parent = ("PARENT", products(0.14), chance.choice((size, chance.randint(size // 3, size))))
    extras = range(chance.choice((0, 1, 1, 1, 2, 3, 4, 5)))
    return [parent, *(("CHILD", products(0.03), chance.choice((size, size // 4, size // 8))) for _ in extras)]


def _buy_rows(shape: Shape, chance: random.Random) -> Iterator[list[object]]:
    orders = count(1)
    for number in range(shape.windows):
        window = _window(shape, number)
        for product, (typical, _, limit, need) in PRODUCTS.items():
            top = typical + (limit * chance.uniform(0.9, 1.1) - typical) * shape.bid_level
            mw = round(need * chance.uniform(0.95, 1.05) * shape.units / 120 / shape.firm_steps)
            firm = [(mw, top + 0.4 * step, False) for step in range(shape.firm_steps)]
            spare = [(chance.randint(6, 7), top - 0.15 * step, True) for step in (1, 2, 3)]
            for size, price, paradoxical in [*firm, *spare, (20, 0, True)]:
                yield [next(orders), product, *window, size, round(price, 2), "", paradoxical]
        for product in ("DML", "DRL"):
            yield [next(orders), product, *window, 50, PRODUCTS[product][0], f"F{number}", True]
