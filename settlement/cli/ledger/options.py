"""What the workspace's commands share."""

from datetime import date
from typing import Annotated

import typer

from market.problems import bad_input

By = Annotated[
    str | None, typer.Option("--by", metavar="NAME", help="Who is doing this. By default, your account.")
]
Reason = Annotated[str, typer.Option("--reason", metavar="TEXT", help="Why. It is kept in the ledger.")]
MaybeMonth = Annotated[str | None, typer.Option("--month", metavar="YYYY-MM", help="Only this month.")]


def when(instant: int) -> str:
    from market.calendar.instants import LONDON, to_datetime

    return f"{to_datetime(instant, LONDON):%Y-%m-%d %H:%M %Z}"


def day_of(text: str | None) -> date | None:
    from market.calendar.days import YEARS

    try:
        day = None if text is None else date.fromisoformat(text)
    except ValueError:
        day = date.min
    if day and day.year not in YEARS:
        raise bad_input(f"{text!r} is not a day from 2000 to 2099", "Write it as 2025-06-02")
    return day
