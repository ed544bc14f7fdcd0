"""Which issued months a load has reached."""

from collections.abc import Iterable

from market.calendar.days import Month
from settlement.ledger.billing.register import issued_months
from settlement.ledger.evidence.scope import Days
from settlement.ledger.loads.changes import Change
from settlement.ledger.runs.history import latest_run
from settlement.ledger.runs.stale import staleness
from settlement.ledger.workspace import Workspace

_NEVER_ADJUST = ("providers", "metering_systems")
_NEAR_DAYS = 31  # more than any reach


def issued_months_affected(workspace: Workspace, changes: Iterable[Change]) -> list[Month]:
    """Those whose own days have changed input, and those that a nearby day or the register makes stale."""
    changed = {(c.kind, c.days) for c in changes if c.matters and c.kind not in _NEVER_ADJUST}

    def is_affected(month: Month) -> bool:
        own = Days.covering(month.days)
        if any(kind != "units" and days.touches(own) for kind, days in changed):
            return True
        is_near = any(days.touches(own.widened(_NEAR_DAYS, _NEAR_DAYS)) for _, days in changed)
        run = latest_run(workspace, month)
        return bool(is_near and run and staleness(workspace, run).amounts)

    return list(filter(is_affected, issued_months(workspace)))
