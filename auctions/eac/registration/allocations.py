"""Paragraph 6 and Schedule 2: which allocations of assets to units stand, week by week."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from auctions.eac.registration.assets import Asset
from auctions.eac.registration.tables import Allocation
from auctions.eac.timetable import bidding_span
from market.calendar.days import ONE_DAY
from market.calendar.instants import LONDON, london_text, london_time, to_datetime
from market.money import plain
from market.problems import Report


class Slot(NamedTuple):
    unit_id: str
    asset_id: str
    product: str


Shares = dict[Slot, Allocation]


def first_service_day(allocation: Allocation) -> date | None:
    """The day from 23:00 on the Thursday after its market window, or None if it missed the window."""
    if allocation.effective_from:
        return allocation.effective_from
    day = to_datetime(allocation.submitted_at, LONDON).date()
    monday = day + timedelta(days=-day.weekday() % 7)
    if london_time(monday - ONE_DAY, 15) <= allocation.submitted_at <= london_time(monday, 10):
        return monday + 4 * ONE_DAY
    return None


def shares_by_day(
    allocations: Iterable[Allocation], assets: Mapping[str, Asset], report: Report
) -> dict[date, Shares]:
    """The shares in force from each day on which they change. Every refusal is noted."""
    batches: dict[date, Shares] = defaultdict(dict)
    for allocation in sorted(allocations, key=lambda entry: (entry.submitted_at, entry.key)):
        day = first_service_day(allocation)
        qualified = assets[allocation.asset_id].capacities(allocation.submitted_at)
        products = [product for product in qualified if allocation.product in ("", product)]
        sent = london_text(allocation.submitted_at)
        if day is None:
            _refuse(allocation, f"Schedule 2: {sent} is outside Sunday 15:00 to Monday 10:00", report)
        elif not products:
            _refuse(allocation, f"6.1: the asset was not pre-qualified when it was sent, {sent}", report)
        else:
            batches[day].update({Slot(*allocation.key[:2], product): allocation for product in products})
    history, shares, taken_up = {}, Shares(), Shares()
    for day in sorted(batches):
        batch = _not_overtaken(batches[day], taken_up, report)
        shares, allowed = _amended(shares, batch, day, assets, report)
        history[day] = shares
        taken_up |= allowed
    return history


def _not_overtaken(batch: Shares, taken_up: Shares, report: Report) -> Shares:
    """An allocation that was sent later, but took effect sooner, is still the participant's last word."""
    kept = {}
    for slot, allocation in batch.items():
        if slot in taken_up and (later := taken_up[slot]).submitted_at > allocation.submitted_at:
            report.note(f"{allocation.source}: its share of {slot.product} is replaced by {later.source}")
        else:
            kept[slot] = allocation
    return kept


def still_standing(shares: Shares, day: date, assets: Mapping[str, Asset]) -> Shares:
    closing = bidding_span(day).end
    return {
        slot: allocation
        for slot, allocation in shares.items()
        if allocation.share_percent
        and not assets[slot.asset_id].withdrawn(slot.product, allocation.submitted_at, closing)
    }


def _amended(
    before: Shares, batch: Shares, day: date, assets: Mapping[str, Asset], report: Report
) -> tuple[Shares, Shares]:
    """The shares after a week's changes, and the changes allowed.

    They are judged together, so an asset can move between units in one week.
    """
    before, batch = still_standing(before, day, assets), dict(batch)
    while True:
        after = still_standing(before | batch, day, assets)
        raised = [
            slot
            for slot in batch
            if slot in after
            and (slot not in before or after[slot].share_percent > before[slot].share_percent)
        ]
        faults = dict(_mixed_units(after, raised, before, assets)) or dict(_over_allocated(after, raised))
        if not faults:
            return after, batch
        for slot, fault in faults.items():
            _refuse(batch.pop(slot), fault, report)


def _over_allocated(shares: Shares, raised: list[Slot]) -> Iterator[tuple[Slot, str]]:
    totals: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for slot, allocation in shares.items():
        totals[slot.asset_id, slot.product] += allocation.share_percent
    for slot in raised:
        if (total := totals[slot.asset_id, slot.product]) > 100:
            yield slot, f"6.2: the asset's shares of {slot.product} would come to {plain(total)}%"


def _mixed_units(
    shares: Shares, raised: list[Slot], before: Shares, assets: Mapping[str, Asset]
) -> Iterator[tuple[Slot, str]]:
    """A newcomer must match the assets that stay in the unit, or in a new unit all the others."""
    staying, everyone = defaultdict(list), defaultdict(list)
    for slot in shares:
        everyone[slot.unit_id].append(assets[slot.asset_id])
        if slot in before:
            staying[slot.unit_id].append(assets[slot.asset_id])
    for slot in raised:
        members = [assets[slot.asset_id], *(staying[slot.unit_id] or everyone[slot.unit_id])]
        if len(groups := sorted({asset.gsp_group for asset in members})) > 1:
            yield slot, f"Schedule 2: the unit would span GSP Groups {' and '.join(groups)}"
        elif len({asset.owner for asset in members}) > 1:
            yield slot, "6.1: the unit would hold assets of more than one participant"


def _refuse(allocation: Allocation, fault: str, report: Report) -> None:
    what = f"{allocation.asset_id} to {allocation.unit_id}"
    report.note(f"{allocation.source}: the allocation of {what} is refused under {fault}")
