"""What goes into one auction, and what comes out."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from market.calendar.instants import Instant
from market.calendar.spans import Span
from market.money import to_pence
from market.problems import NO_SOURCE, Source

ZERO = Decimal(0)
UNLIMITED = Decimal("Infinity")


class Code(IntEnum):
    """Dynamic Containment's rejection codes. The other two documents have none, so they borrow these."""

    UNECONOMIC = 1
    REQUIREMENT_MET = 2
    NO_RTM_LIMIT = 3
    NON_COMPLIANT = 4
    WITHDRAWN = 5


class Lot(NamedTuple):
    """What one auction is for: a service day, or a block of the FFR week that starts on `day`."""

    day: date | None = None
    block: int | None = None

    def __str__(self) -> str:
        parts = (str(self.day or ""), f"block {self.block}" if self.block else "")
        return " ".join(filter(None, parts)) or "the auction"


class Published(NamedTuple):
    """What someone else says became of a bid."""

    accepted_mw: Decimal
    price_paid: Decimal | None = None
    code: int | None = None
    cost_gbp: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Bid:
    bid_id: str
    mw: Decimal
    min_mw: Decimal
    price: Decimal  # UNLIMITED for a bid that was withdrawn with no price
    unit_id: str = ""
    lot: Lot = field(default=Lot())
    rank: int | None = None
    rtm: bool = True
    withdrawn: bool = False
    tested_mw: Decimal | None = None
    submitted_at: Instant | None = None
    published: Published | None = None
    source: Source = field(default=NO_SOURCE, compare=False)

    @property
    def key(self) -> tuple[Lot, str]:
        return self.lot, self.bid_id


class Step(NamedTuple):
    """Up to this cumulative MW, pay at most this price."""

    mw: Decimal
    price: Decimal


class BuyCurve(NamedTuple):
    steps: tuple[Step, ...]  # MW rises and the price never does

    @property
    def requirement_mw(self) -> Decimal:
        return self.steps[-1].mw if self.steps else ZERO

    @property
    def price_limit(self) -> Decimal | None:
        return self.steps[0].price if self.steps else None

    def mw_at(self, price: Decimal) -> Decimal | None:
        """How much is wanted in all at this price, or None above the whole curve. The limit is economic."""
        for step in reversed(self.steps):
            if price <= step.price:
                return step.mw
        return None


class Decision(NamedTuple):
    accepted_mw: Decimal
    code: Code | None = None
    reason: str = ""


class Award(NamedTuple):
    bid: Bid
    rank: int
    accepted_mw: Decimal
    code: Code | None
    reason: str
    price_paid: Decimal | None
    cost_gbp: Decimal | None

    @property
    def assessed(self) -> bool:
        """Whether the bid is part of the supply curve."""
        return self.code not in (Code.NON_COMPLIANT, Code.WITHDRAWN)


@dataclass(frozen=True, slots=True)
class Cleared:
    lot: Lot
    curve: BuyCurve
    awards: list[Award]  # in merit order
    clearing_price: Decimal | None  # the dearest accepted price
    delivery: Span | None
    hours: Decimal | None

    @property
    def accepted_mw(self) -> Decimal:
        return sum((award.accepted_mw for award in self.awards), ZERO)

    @property
    def cost_gbp(self) -> Decimal | None:
        return None if self.hours is None else to_pence(sum((a.cost_gbp or ZERO for a in self.awards), ZERO))

    def is_marginal(self, award: Award) -> bool:
        return award.accepted_mw > 0 and award.bid.price == self.clearing_price


@lru_cache(maxsize=16_384)
def as_price(price: Decimal) -> Decimal:
    """With two decimal places, unless it needs more."""
    return to_pence(price) if price == to_pence(price) else price.normalize()


def price_text(price: Decimal) -> str:
    return f"£{as_price(price):f}"


def mw_text(mw: Decimal) -> str:
    return f"{mw.normalize():f} MW"
