"""The register, and from it each unit's capacity on a Service Day (6.4)."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path

from auctions.eac.registration.allocations import Shares, shares_by_day, still_standing
from auctions.eac.registration.assets import Asset
from auctions.eac.registration.tables import (
    ALLOCATIONS,
    ASSETS,
    PARTICIPANTS,
    Allocation,
    Participant,
    Prequalification,
    name_key,
)
from auctions.eac.timetable import bidding_span
from market.calendar.instants import LONDON, Instant, to_datetime
from market.problems import NO_SOURCE, Report
from market.tables.layout import Layout
from market.tables.reader import read_table, unique


def direction_of(product: str) -> str | None:
    """The Product Direction, named after the frequency that it answers. Positive reserve answers low."""
    if re.fullmatch("D[CMR]L|P[BQS]R", product):
        return "low"
    return "high" if re.fullmatch("D[CMR]H|N[BQS]R", product) else None


@dataclass(frozen=True, slots=True)
class UnitCapacity:
    participant: str
    gsp_group: str
    by_product: dict[str, Decimal] = field(default_factory=dict)  # 6.4.1

    def in_direction(self, direction: str) -> Decimal:
        """6.4.2: the highest of the direction's product capacities, not their sum."""
        capacities = (mw for product, mw in self.by_product.items() if direction_of(product) == direction)
        return max(capacities, default=Decimal(0))


@dataclass(frozen=True, slots=True)
class Register:
    participants: dict[str, list[Participant]]
    assets: dict[str, Asset]
    shares: dict[date, Shares]

    def is_registered(self, participant: str, at: Instant) -> bool:
        return any(spell.registered(at) for spell in self.participants.get(name_key(participant), ()))

    def units(self, day: date) -> dict[str, UnitCapacity]:
        """The units that may bid for a Service Day, as things stand at its Auction Closing Time."""
        closing = bidding_span(day).end
        latest = max((start for start in self.shares if start <= day), default=None)
        shares = still_standing(self.shares[latest], day, self.assets) if latest else {}
        units: dict[str, UnitCapacity] = {}
        for slot, allocation in sorted(shares.items()):
            asset = self.assets[slot.asset_id]
            capacity = asset.capacities(closing).get(slot.product)
            if capacity is not None and self.is_registered(asset.owner, closing):
                blank = UnitCapacity(asset.history[0].participant, asset.gsp_group)
                held = units.setdefault(slot.unit_id, blank).by_product
                held[slot.product] = held.get(slot.product, 0) + capacity * allocation.share_percent / 100
        return units


def read_register(paths: Iterable[Path], report: Report) -> Register:
    layouts: list[Layout[object]] = [PARTICIPANTS, ASSETS, ALLOCATIONS]
    records = read_table(paths, layouts, report)
    report.raise_problems()
    spells = unique((record for record in records if isinstance(record, Participant)), report)
    entries = unique((record for record in records if isinstance(record, Prequalification)), report)
    allocations = unique((record for record in records if isinstance(record, Allocation)), report)
    for layout, rows in zip(layouts, (spells, entries, allocations), strict=True):
        if not rows:
            report.problem(NO_SOURCE, "", f"the registration has no {layout.name}", "Give all three tables")
    report.raise_problems()
    participants = defaultdict(list)
    for spell in spells:
        participants[name_key(spell.name)].append(spell)
    assets = _assets(entries, participants, report)
    for allocation in allocations:
        if allocation.asset_id not in assets:
            cause = f"{allocation.asset_id} is not in the assets table"
            report.problem(allocation.source, "asset_id", cause, "Add it there, or correct the id")
    report.raise_problems()
    if unknown := sorted({entry.product for entry in entries if not direction_of(entry.product)}):
        report.note(f"the direction of {', '.join(unknown)} is not known, so 8.6.4 is not checked there")
    return Register(dict(participants), assets, shares_by_day(allocations, assets, report))


def _assets(
    entries: list[Prequalification], participants: dict[str, list[Participant]], report: Report
) -> dict[str, Asset]:
    histories: dict[str, list[Prequalification]] = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: (entry.eligible_from, entry.key)):
        histories[entry.asset_id].append(entry)
        first = histories[entry.asset_id][0]
        spells = participants.get(name_key(entry.participant), [])
        if not any(to_datetime(spell.registered_at, LONDON).date() <= entry.submitted_on for spell in spells):
            cause = f"{entry.participant} had not registered by {entry.submitted_on} (Schedule 2, step 3)"
            report.problem(entry.source, "participant", cause, "Add the participant, or correct the date")
        if (name_key(entry.participant), entry.gsp_group) != (name_key(first.participant), first.gsp_group):
            cause = f"{entry.asset_id} has another participant or GSP Group in {first.source}"
            report.problem(entry.source, "asset_id", cause, "Correct one row, or give the asset a new id")
    return {asset_id: Asset(tuple(history)) for asset_id, history in histories.items()}
