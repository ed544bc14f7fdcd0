"""The three registration tables."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from market.calendar.instants import Instant, london_time
from market.problems import Source
from market.tables.layout import Column, Kind, Layout, Row, RowError

PREQUALIFICATION_TAKES = timedelta(days=13)


def name_key(participant: str) -> str:
    """NESO's files write one company's name in upper case and in mixed case."""
    return " ".join(participant.casefold().split())


@dataclass(frozen=True, slots=True)
class Participant:
    """One spell as a Registered Auction Participant. Registering again is another row."""

    name: str
    registered_at: Instant
    deregistered_at: Instant | None
    source: Source = field(compare=False)

    @property
    def key(self) -> tuple[str, Instant]:
        return name_key(self.name), self.registered_at

    def registered(self, at: Instant) -> bool:
        return self.registered_at <= at and (self.deregistered_at is None or at < self.deregistered_at)


@dataclass(frozen=True, slots=True)
class Prequalification:
    """An asset's Maximum Registered Product Capacity, until a later row replaces it."""

    asset_id: str
    participant: str
    gsp_group: str
    product: str
    capacity_mw: Decimal
    submitted_on: date
    eligible_from: Instant
    withdrawn_at: Instant | None
    source: Source = field(compare=False)

    @property
    def key(self) -> tuple[str, str, Instant]:
        return self.asset_id, self.product, self.eligible_from


@dataclass(frozen=True, slots=True)
class Allocation:
    unit_id: str
    asset_id: str
    product: str  # empty for every product that the asset is pre-qualified to
    share_percent: Decimal
    submitted_at: Instant
    effective_from: date | None  # the first Service Day, where NESO has given notice of one
    source: Source = field(compare=False)

    @property
    def key(self) -> tuple[str, str, str, Instant]:
        return self.unit_id, self.asset_id, self.product, self.submitted_at


def _participant(row: Row) -> Participant:
    if row["deregistered_at"] is not None and row["deregistered_at"] <= row["registered_at"]:
        raise RowError("deregistered_at", "it is not after registered_at", "Correct one of them")
    return Participant(row["participant"], row["registered_at"], row["deregistered_at"], row.source)


def _prequalification(row: Row) -> Prequalification:
    eligible_on = row["eligible_on"] or row["submitted_on"] + PREQUALIFICATION_TAKES
    if eligible_on < row["submitted_on"]:
        raise RowError("eligible_on", "it is before submitted_on", "Correct one of them")
    return Prequalification(
        row["asset_id"],
        row["participant"],
        row["gsp_group"].upper().lstrip("_"),
        row["product"].upper(),
        row["capacity_mw"],
        row["submitted_on"],
        london_time(eligible_on),
        row["withdrawn_at"],
        row.source,
    )


def _allocation(row: Row) -> Allocation:
    if row["effective_from"] and london_time(row["effective_from"]) <= row["submitted_at"]:
        raise RowError("effective_from", "it is not after the day of submitted_at", "Correct one of them")
    return Allocation(
        row["unit_id"],
        row["asset_id"],
        (row["product"] or "").upper(),
        row["share_percent"],
        row["submitted_at"],
        row["effective_from"],
        row.source,
    )


PARTICIPANTS = Layout(
    "EAC participants",
    (
        Column("participant"),
        Column("registered_at", Kind.TIME),
        Column("deregistered_at", Kind.TIME, optional=True),
    ),
    _participant,
)

ASSETS = Layout(
    "EAC assets",
    (
        *map(Column, ("asset_id", "participant", "gsp_group", "product")),
        Column("capacity_mw", Kind.NUMBER, at_least=0),
        Column("submitted_on", Kind.DAY),
        Column("eligible_on", Kind.DAY, optional=True),
        Column("withdrawn_at", Kind.TIME, optional=True),
    ),
    _prequalification,
)

ALLOCATIONS = Layout(
    "EAC allocations",
    (
        Column("unit_id"),
        Column("asset_id"),
        Column("product", optional=True),
        Column("share_percent", Kind.NUMBER, at_least=0),
        Column("submitted_at", Kind.TIME),
        Column("effective_from", Kind.DAY, optional=True),
    ),
    _allocation,
)
