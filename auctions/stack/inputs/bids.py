"""Our own tables of bids. A bid that is readable but breaks a rule is left for the auction to reject."""

from datetime import date

from auctions.stack import efa
from auctions.stack.model import UNLIMITED, Bid, Lot, Published
from market.tables.layout import Column, Kind, Layout, Row, RowError

BLOCK = Column("block", Kind.WHOLE, at_least=1)
# An optional column that went unrecognised would change the awards, so its everyday names are known too.
SERVICE_DAY = Column(
    "service_day",
    Kind.DAY,
    optional=True,
    aliases=("service_date", "delivery_day", "delivery_date", "efa_date", "day", "date"),
)

_SHARED = (
    Column("bid_id"),
    Column("unit_id", optional=True, aliases=("unit",)),
    Column("mw", Kind.NUMBER),
    Column("min_mw", Kind.NUMBER, optional=True, aliases=("minimum_mw", "minimum_acceptable_mw", "minimum")),
    Column("price", Kind.NUMBER, may_be_empty=True),
    Column("rank", Kind.WHOLE, optional=True, at_least=0),
    SERVICE_DAY,
    # A published result, for an audit.
    Column("accepted_mw", Kind.NUMBER, optional=True, at_least=0),
    Column("price_paid", Kind.NUMBER, optional=True),
    Column("code", Kind.WHOLE, optional=True),
)


def lot_of(row: Row) -> Lot:
    day: date | None = row["service_day"]
    if "block" not in row:
        return Lot(day)
    if row["block"] > efa.BLOCKS_IN_WEEK:
        raise RowError("block", f"a week has no block {row['block']}", "Give 1 to 42, from Friday 23:00")
    if day and not efa.week_named_by(day):
        raise RowError("service_day", f"{day} is a {day:%A}", "Give the Friday on which the week starts")
    return Lot(day and efa.week_named_by(day), row["block"])


def _bid(row: Row) -> Bid:
    withdrawn = bool(row.get("withdrawn"))
    for name, remedy in (("price", "Give a number"), ("rtm", "Write yes or no")):
        if name in row and row[name] is None and not withdrawn:
            raise RowError(name, "the value is missing", remedy)
    if (row["unit_id"] or "").casefold() in ("mw", "kw"):  # a column headed "Unit" can mean either
        cause = f"{row['unit_id']} is a unit of measure, not a unit's id"
        raise RowError("unit_id", cause, "Remove that column, and give volumes in MW under mw")
    result = row["accepted_mw"], row["price_paid"], row["code"]
    return Bid(
        row["bid_id"],
        row["mw"],
        row["mw"] if row["min_mw"] is None else row["min_mw"],
        UNLIMITED if row["price"] is None else row["price"],
        row["unit_id"] or "",
        lot_of(row),
        row["rank"],
        rtm=bool(row.get("rtm", True)),
        withdrawn=withdrawn,
        tested_mw=row.get("tested_mw"),
        submitted_at=row.get("submitted_at"),
        published=None if row["accepted_mw"] is None else Published(*result),
        source=row.source,
    )


STOR_BIDS = Layout("STOR bids", _SHARED, _bid)
DC_BIDS = Layout(
    "Dynamic Containment bids",
    (
        *_SHARED,
        Column("rtm", Kind.FLAG, may_be_empty=True),
        Column("withdrawn", Kind.FLAG, optional=True),
        Column("tested_mw", Kind.NUMBER, optional=True, at_least=0),
    ),
    _bid,
)
FFR_BIDS = Layout("FFR bids", (*_SHARED, BLOCK, Column("submitted_at", Kind.TIME, optional=True)), _bid)
