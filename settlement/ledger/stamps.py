"""Who did a thing, and when."""

import getpass
import time
from datetime import date

from market.calendar.instants import LONDON, Instant, to_datetime
from market.problems import bad_input


def now() -> Instant:
    return time.time_ns() // 1_000_000


def today() -> date:
    return to_datetime(now(), LONDON).date()


def stamp(by: str | None) -> dict[str, object]:
    """The `made_by` and `made_at` columns. With no name given, it is the account running the command."""
    return {"made_by": (by or "").strip() or _account(), "made_at": now()}


def required_reason(reason: str) -> str:
    if not reason.strip():
        raise bad_input("the reason is empty", "Say why, for those who read the ledger later")
    return reason.strip()


def _account() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
