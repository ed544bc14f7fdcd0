"""Adjustments that a person decides. They are paid on top of a line, so no re-run takes them back."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import select

from market.calendar.days import Month
from market.calendar.instants import Instant
from market.money import to_pence
from market.problems import bad_input
from settlement.ledger.evidence.records import StoredRecords
from settlement.ledger.loads.history import loads_in_force
from settlement.ledger.stamps import required_reason, stamp
from settlement.ledger.storage.database import next_number
from settlement.ledger.storage.schema import entries, manual_adjustments, statements
from settlement.ledger.workspace import Workspace

_LARGEST_GBP = 10**12


class ManualAdjustment(NamedTuple):
    number: int
    provider_id: str
    month: Month
    service_day: date | None
    unit_id: str | None
    amount_gbp: Decimal
    reason: str
    made_by: str
    made_at: Instant
    statement: int | None  # the final statement that paid it


def add_manual_adjustment(
    workspace: Workspace,
    provider_id: str,
    month: Month,
    amount_gbp: Decimal,
    reason: str,
    *,
    unit_id: str | None = None,
    service_day: date | None = None,
    by: str | None = None,
) -> int:
    """Gives its number. It goes on the provider's next final statement for `month` or a later month.

    The amount is before VAT, and is negative if the provider is to pay. To undo one, add its opposite.
    """
    if (
        not amount_gbp.is_finite()
        or not 0 < abs(amount_gbp) < _LARGEST_GBP
        or amount_gbp != to_pence(amount_gbp)
    ):
        raise bad_input(f"{amount_gbp} cannot be paid", "Give pounds and whole pence, other than zero")
    if service_day and Month.of(service_day) != month:
        raise bad_input(f"{service_day} is not in {month.name}", "Give the month of the day that is adjusted")
    with workspace.write() as db:
        stored = StoredRecords(db, loads_in_force(workspace))
        known = {unit.provider_id for versions in stored.fleet.versions.values() for unit in versions}
        known.update(db.scalars(select(statements.c.provider_id).distinct()))
        if provider_id not in known:
            raise bad_input(
                f"there is no provider {provider_id!r}", f"Use one of: {', '.join(sorted(known))}"
            )
        if unit_id and not stored.fleet.registered_id(unit_id):
            raise bad_input(f"there is no unit {unit_id!r}", "Give its id as in the units table")
        number = next_number(db, manual_adjustments)
        line = {"service_day": service_day, "unit_id": stored.fleet.registered_id(unit_id or "")}
        row = {"number": number, "provider_id": provider_id, "month": month, "amount_pence": amount_gbp}
        db.execute(manual_adjustments.insert(), row | line | {"reason": required_reason(reason)} | stamp(by))
    return number


def list_manual_adjustments(workspace: Workspace) -> list[ManualAdjustment]:
    """Oldest first, paid or not."""
    query = select(manual_adjustments, entries.c.statement).select_from(manual_adjustments.outerjoin(entries))
    with workspace.read() as db:
        return list(map(ManualAdjustment._make, db.execute(query.order_by(manual_adjustments.c.number))))
