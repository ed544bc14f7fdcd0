"""`stor issue`: number a month's statements and enter their money in the ledger, in one commit."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from market.calendar.days import Month, add_business_days
from market.problems import RefusedError, bad_input
from settlement.ledger.billing.adjustments import pending_adjustments
from settlement.ledger.billing.earlier import check_earlier_months, paid_two_ways
from settlement.ledger.billing.entries import record_statement
from settlement.ledger.billing.register import FINAL, PRELIMINARY, is_closed, providers_issued
from settlement.ledger.billing.statements import drafts_of
from settlement.ledger.queries import queries_of
from settlement.ledger.runs.history import Run, latest_run
from settlement.ledger.runs.stale import staleness
from settlement.ledger.stamps import now, today
from settlement.ledger.storage import schema
from settlement.ledger.storage.database import next_number
from settlement.ledger.workspace import Workspace
from settlement.statements.statement import Issue, Statement

_IF_PAID_TWICE = "If they are, add the opposite with `stor adjust`. Then issue with --accept-queries."


class AlreadyIssuedError(RefusedError):
    """For a retried job, this is success."""


@dataclass(frozen=True, slots=True)
class Terms:
    """The defaults are those of STOR's successor service."""

    dispute_days: int = 10  # business days
    payment_days: int = 5
    revision_months: int = 12


class Issued(NamedTuple):
    run: Run
    statements: list[Statement]
    held_back: list[str]
    notes: list[str]  # each is about money that is not on these statements, or needs a second look


def issue_month(
    workspace: Workspace,
    month: Month,
    *,
    preliminary: bool = False,
    accept_queries: bool = False,
    only: Collection[str] = (),
    hold: Collection[str] = (),
    issued_on: date | None = None,
    terms: Terms | None = None,
    expected_run: int | None = None,
    by: str | None = None,
) -> Issued:
    """Issue from the month's latest run, to every provider that has no final statement for it yet.

    `only` and `hold` name providers. `expected_run` is the run that somebody approved. A preliminary
    statement pays nothing, so it may be repeated and open queries do not stop it. Raises RefusedError.
    """
    terms, issued_on = terms or Terms(), issued_on or today()
    dates = issued_on, *(add_business_days(issued_on, n) for n in (terms.dispute_days, terms.payment_days))
    with workspace.write() as db:
        run = _run_to_issue(workspace, month, expected_run)
        pending = pending_adjustments(workspace, month)
        done = providers_issued(workspace, month)
        drafts, held = _chosen(drafts_of(workspace, run, pending), done, only, hold, month)
        owners = {draft.provider.provider_id for draft in drafts}
        if stale := staleness(workspace, run, owners):
            raise RefusedError(f"Run {run.number} is stale: {stale}. Use `stor run --month {month}` first.")
        unanswered = [q.provider_id for q in queries_of(workspace, run) if not q.answer]
        if not (preliminary or accept_queries):
            # A query that names no unit, and so no provider, may be anyone's.
            others = set(unanswered) - {"", *only} if only else set()
            _refuse_open_queries(month, unanswered, excused={*done, *held, *others})
        pending = [item for item in pending if item.adjustment.provider_id in owners]
        doubts = paid_two_ways(workspace, pending)
        if doubts and not (preliminary or accept_queries):
            raise RefusedError("\n".join([*doubts, _IF_PAID_TWICE]))
        notes = [*doubts, *check_earlier_months(workspace, month, pending, terms.revision_months)]
        first, kind = next_number(db, schema.statements), PRELIMINARY if preliminary else FINAL
        issued = [replace(draft, issue=Issue(kind, first + n, *dates)) for n, draft in enumerate(drafts)]
        for statement in issued:
            record_statement(db, statement, pending, unanswered.count(statement.provider.provider_id), by)
        if not (preliminary or held):
            db.execute(schema.closed_months.insert(), {"month": month, "made_at": now()})
    return Issued(run, issued, held, notes)


def _run_to_issue(workspace: Workspace, month: Month, expected: int | None) -> Run:
    if is_closed(workspace, month):
        raise _already_issued(month, "")
    run = latest_run(workspace, month)
    if run is None:
        raise RefusedError(f"{month.name} has no run to issue. Use `stor run --month {month}` first.")
    if expected not in (None, run.number):
        raise RefusedError(f"The latest run of {month.name} is {run.number}, not {expected}. Check it first.")
    return run


def _already_issued(month: Month, to: str) -> AlreadyIssuedError:
    return AlreadyIssuedError(
        f"{month.name} is already issued{to and f' to {to}'}. A change goes on a later statement as an "
        f"adjustment. To write the statements again, use `stor statements --month {month} --out DIR`."
    )


def _chosen(
    drafts: list[Statement], done: set[str], only: Collection[str], hold: Collection[str], month: Month
) -> tuple[list[Statement], list[str]]:
    """The statements to issue now, and the providers left waiting."""
    waiting = {d.provider.provider_id: d for d in drafts if d.provider.provider_id not in done}
    if unknown := sorted({*only, *hold} - waiting.keys() - done):
        remedy = f"Use one of: {', '.join(waiting)}" if waiting else "Leave it out"
        raise bad_input(f"nothing is due to or from {unknown[0]!r} in {month.name}", remedy)
    if repeated := sorted(done.intersection(only)):
        raise _already_issued(month, ", ".join(repeated))
    held = [owner for owner in waiting if owner in hold or (only and owner not in only)]
    if held and len(held) == len(waiting):
        if done:
            raise _already_issued(month, "every provider that is not held back")
        raise RefusedError(f"Every provider is held back, so there is nothing to issue for {month.name}.")
    return [draft for owner, draft in waiting.items() if owner not in held], held


def _refuse_open_queries(month: Month, owners_of_queries: Sequence[str], excused: set[str]) -> None:
    if count := sum(owner not in excused for owner in owners_of_queries):
        raise RefusedError(
            f"{month.name} has {count:,} open {'query' if count == 1 else 'queries'}. See "
            f"`stor queries --month {month}` and use `stor answer`, or issue with --accept-queries."
        )
