"""Small synthetic books, written as a user would send them."""

import csv
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import count
from typing import NamedTuple

from auctions.eac.auction import Request, Totals, run_auction
from market.problems import Report

DAY_START = datetime(2026, 10, 31, 23)
FIRST, SECOND, THIRD = (0, 4), (4, 8), (8, 12)  # hours into the service day


def times(window):
    start, end = (DAY_START + timedelta(hours=hours) for hours in window)
    return {"deliveryStart": start.isoformat(), "deliveryEnd": end.isoformat()}


def parent(price, **legs):
    return "PARENT", price, legs


def child(price, **legs):
    return "CHILD", price, legs


def substitute(price, **legs):
    return "SUBSTITUTABLECHILD", price, legs


def read(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write(path, rows):
    columns = list(dict.fromkeys(name for row in rows for name in row))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows(rows)
    return path


class Cleared(NamedTuple):
    totals: Totals
    sells: list[dict]
    buys: list[dict]
    summary: list[dict]
    contracts: list[dict]
    notes: list[str]

    def column(self, name):
        return [row[name] for row in self.sells]

    @property
    def ratios(self):
        return [Decimal(ratio) for ratio in self.column("acceptanceRatio")]

    @property
    def codes(self):
        return [reason.partition(":")[0] for reason in self.column("reasonRejected")]

    @property
    def buy_codes(self):
        return [row["reasonRejected"].partition(":")[0] for row in self.buys]

    @property
    def prices(self):
        return [row["clearingPrice"] for row in self.summary]


class Orders:
    """Ids rise in the order in which things are added."""

    def __init__(self, folder):
        self.folder, self.sells, self.buys = folder, [], []
        self._baskets = count(1)

    def basket(self, *orders, unit=None, window=FIRST, loop="", **cells):
        basket_id = next(self._baskets)
        for product_id, (kind, price, legs) in enumerate(orders, 1):
            for product, mw in legs.items():
                row = {"registeredAuctionParticipant": "Acme", "auctionUnit": unit or f"U{basket_id}"}
                row |= {"basketID": basket_id, **times(window), "orderID": len(self.sells) + 1}
                row |= {"orderType": kind, "auctionProduct": product, "productID": product_id}
                row |= {"quantity": mw, "priceLimit": price, "loopedBasketID": loop}
                self.sells.append(row | {"orderEntryTime": "2026-10-31T12:00:00"} | cells)

    def buy(self, product, mw, price, paradoxical=False, window=FIRST, family="", **cells):
        row = {"orderID": len(self.buys) + 1, "auctionProduct": product, **times(window), "quantity": mw}
        row |= {"price": price, "substitutabilityFamily": family}
        self.buys.append(row | {"paradoxicallyAcceptanceAllowed": paradoxical} | cells)

    def files(self):
        return write(self.folder / "sell.csv", self.sells), write(self.folder / "buy.csv", self.buys)

    def clear(self, seconds=60, **options):
        out, report = self.folder / "out", Report()
        totals = run_auction(Request(*self.files(), out, seconds, **options), report)
        names = ("sell_orders", "buy_orders", "results_summary", "contracts")
        return Cleared(totals, *(read(out / f"{name}.csv") for name in names), report.notes)
