"""NESO's published layouts for the auction, and their rows as they stand, before any rule is applied."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC
from decimal import Decimal
from typing import TypeVar, cast

from auctions.unit_ids import respellings
from market.calendar.instants import Instant
from market.calendar.spans import Span
from market.problems import Report, Source
from market.tables.layout import Column, Kind, Layout, Row, RowError

REPORT_FILES = ("sell_orders.csv", "buy_orders.csv", "results_summary.csv", "contracts.csv")
TOTALS_FILE = "clearing.csv"
_LATER_RULES = ("joinedFamily", "flexibleGroupID", "minimumConsecutiveWindows")


@dataclass(frozen=True, slots=True)
class Line:
    """What every layout has. A result that is not given is None."""

    auction_id: str
    service_type: str
    product: str  # empty for a parent that names none
    window: Span
    ratio: Decimal | None
    executed_mw: Decimal | None
    clearing_price: Decimal | None
    source: Source = field(compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class SellRow(Line):
    """One product of one Sell Order."""

    order_id: str
    participant: str
    unit: str
    basket_id: str
    order_type: str
    product_id: str
    mw: Decimal
    price: Decimal
    loop_id: str
    entered_at: Instant | None


@dataclass(frozen=True, slots=True)
class BuyRow(Line):
    order_id: str
    mw: Decimal
    price: Decimal
    family: str
    paradoxical: bool
    entered_at: Instant | None


@dataclass(frozen=True, slots=True)
class SummaryRow(Line):
    """`executed_mw` is the Auction Clearing Quantity."""


@dataclass(frozen=True, slots=True)
class UnitRow(Line):
    unit: str
    result_id: str


L = TypeVar("L", bound=Line)
_Common = tuple[str, str, str, Span, Decimal | None, Decimal | None, Decimal | None, Source]


def tidied(rows: Sequence[L], report: Report) -> list[L]:
    """The rows with one spelling for each unit, and without exact repeats."""
    names = respellings((row.unit for row in rows if isinstance(row, SellRow | UnitRow)), report)
    kept: dict[L, L] = {}
    for row in (_respelt(row, names) for row in rows):
        if kept.setdefault(row, row) is not row:
            report.passed_over(row.source.file, "an exact repeat of another row")
    return list(kept)


def _respelt(row: L, names: Mapping[str, str]) -> L:
    if isinstance(row, SellRow | UnitRow) and row.unit in names:
        return cast(L, replace(row, unit=names[row.unit]))
    return row


def _common(row: Row, executed: str = "executedQuantity") -> _Common:
    for name in _LATER_RULES:
        if row.get(name):
            cause = f"{name} belongs to later rules than the ones built here"
            raise RowError(name, cause, "Take out the orders that use it")
    if row["deliveryEnd"] <= row["deliveryStart"]:
        raise RowError("deliveryEnd", "the window does not end after it starts", "Correct the times")
    return (
        _id(row.get("auctionID")),
        row["serviceType"] or "",
        (row["auctionProduct"] or "").upper(),
        Span(row["deliveryStart"], row["deliveryEnd"]),
        _result(row.get("acceptanceRatio")),
        _result(row[executed]),
        _result(row["clearingPrice"]),
        row.source,
    )


def _result(value: object) -> Decimal | None:
    return value if isinstance(value, Decimal) else None


def _id(text: str | None) -> str:
    """pandas saves an id column that has gaps as 223.0, which is still family 223."""
    whole = (text or "").removesuffix(".0")
    return whole if whole.isdigit() else text or ""


def _sell(row: Row) -> SellRow:
    if row["quantity"] is None and row["auctionProduct"]:
        raise RowError("quantity", "the value is missing", "Give the MW offered")
    return SellRow(
        *_common(row),
        order_id=_id(row["orderID"]),
        participant=row["registeredAuctionParticipant"] or "",
        unit=row["auctionUnit"],
        basket_id=_id(row["basketID"]),
        order_type=row["orderType"],
        product_id=_id(row["productID"]),
        mw=row["quantity"] or Decimal(0),
        price=row["priceLimit"],
        loop_id=_id(row["loopedBasketID"]),
        entered_at=row["orderEntryTime"],
    )


def _buy(row: Row) -> BuyRow:
    return BuyRow(
        *_common(row),
        order_id=_id(row["orderID"]),
        mw=row["quantity"],
        price=row["price"],
        family=_id(row["substitutabilityFamily"]),
        paradoxical=row["paradoxicallyAcceptanceAllowed"],
        entered_at=row["orderEntryTime"],
    )


def _optional(*names: str) -> list[Column]:
    return [Column(name, optional=True) for name in names]


_WINDOW = (Column("deliveryStart", Kind.TIME), Column("deliveryEnd", Kind.TIME))
_ENTRY_AND_RESULTS = (
    Column("orderEntryTime", Kind.TIME, optional=True),
    Column("acceptanceRatio", Kind.NUMBER, may_be_empty=True),
    Column("status", optional=True),
    Column("executedQuantity", Kind.NUMBER, optional=True),
    Column("clearingPrice", Kind.NUMBER, optional=True),
    Column("reasonRejected", optional=True),
)

SELL_RESULTS = Layout(
    "EAC sell orders",
    (
        *_optional("auctionID"),
        Column("registeredAuctionParticipant", may_be_empty=True),
        Column("auctionUnit"),
        Column("basketID"),
        *_optional("serviceType"),
        *_WINDOW,
        Column("orderID"),
        Column("orderType", choices=("PARENT", "CHILD", "SUBSTITUTABLECHILD")),
        Column("auctionProduct", may_be_empty=True),
        Column("productID"),
        Column("quantity", Kind.NUMBER, may_be_empty=True),
        Column("priceLimit", Kind.NUMBER),
        Column("loopedBasketID", optional=True, aliases=("loop", "loopID", "loopedFamily")),
        *_ENTRY_AND_RESULTS,
        *_optional("flexibleGroupID", "minimumConsecutiveWindows"),
    ),
    _sell,
    zone=UTC,
)

BUY_RESULTS = Layout(
    "EAC buy orders",
    (
        *_optional("auctionID"),
        Column("orderID"),
        *_optional("serviceType"),
        Column("auctionProduct"),
        *_WINDOW,
        Column("quantity", Kind.NUMBER),
        Column("price", Kind.NUMBER),
        Column("substitutabilityFamily", optional=True, aliases=("family", "familyID", "buyFamily")),
        Column("paradoxicallyAcceptanceAllowed", Kind.FLAG),
        *_ENTRY_AND_RESULTS,
        *_optional("joinedFamily"),
    ),
    _buy,
    zone=UTC,
)

SUMMARY = Layout(
    "EAC results summary",
    (
        *_optional("auctionID"),
        Column("auctionProduct"),
        *_optional("serviceType"),
        *_WINDOW,
        Column("clearedVolume", Kind.NUMBER),
        Column("clearingPrice", Kind.NUMBER, may_be_empty=True),
        *_optional("linkedServiceWindowID"),
    ),
    lambda row: SummaryRow(*_common(row, "clearedVolume")),
    zone=UTC,
)

BY_UNIT = Layout(
    "EAC results by unit",
    (
        *_optional("registeredAuctionParticipant"),
        Column("auctionUnit"),
        *_optional("serviceType"),
        Column("auctionProduct"),
        Column("executedQuantity", Kind.NUMBER),
        Column("clearingPrice", Kind.NUMBER),
        *_WINDOW,
        *_optional("technologyType", "postCode"),
        Column("unitResultID", may_be_empty=True),
    ),
    lambda row: UnitRow(*_common(row), row["auctionUnit"], row["unitResultID"] or ""),
    zone=UTC,
)


def _ignoring_results(layout: Layout[L]) -> Layout[L]:
    results = ("acceptanceRatio", "executedQuantity", "clearingPrice")
    columns = (Column(c.name, optional=True) if c.name in results else c for c in layout.columns)
    return replace(layout, columns=tuple(columns))


SELL_ORDERS = _ignoring_results(SELL_RESULTS)
BUY_ORDERS = _ignoring_results(BUY_RESULTS)
