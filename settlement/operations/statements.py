"""A run's draft statements, and its final ones."""

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from market.money import pounds
from market.problems import RefusedError
from settlement.ledger.billing.issue import AlreadyIssuedError, issue_month
from settlement.ledger.billing.register import FINAL, list_statements
from settlement.ledger.billing.statements import drafts_of, statement_as_issued, write_statements
from settlement.ledger.queries import queries_of
from settlement.ledger.runs.history import Run, get_run
from settlement.ledger.runs.working import result_of
from settlement.ledger.workspace import Workspace
from settlement.operations import settings
from settlement.reports.write import write_month
from settlement.statements.statement import Statement

log = logging.getLogger(__name__)


def write_drafts(run_number: int) -> dict[str, Any]:
    """Returns a `summary` in Markdown for whoever approves them, and each provider's `net_gbp` as text."""
    workspace = Workspace.open()
    run = get_run(workspace, run_number)
    drafts, out = drafts_of(workspace, run), settings.outbox() / str(run.month) / f"run-{run.number}"
    write_month(result_of(workspace, run), drafts, out)
    summary = _summary(run, drafts, sum(not query.answer for query in queries_of(workspace, run)), out)
    log.info("%s", summary)
    return {"summary": summary, "net_gbp": [list(pair) for pair in _nets(drafts)]}


def issue_final(
    run_number: int,
    drafted: Sequence[Sequence[str]],
    accept_queries: bool,
    approval: Mapping[str, Any] | None,
) -> None:
    """Issue just the amounts that were drafted, or nothing. A retry writes the same statements again."""
    workspace = Workspace.open()
    run = get_run(workspace, run_number)
    by = f"{approval['responded_by_user']['name']} in Airflow" if approval else settings.OPERATOR
    try:
        _issue_as_drafted(workspace, run, drafted, accept_queries, by)
    except AlreadyIssuedError:
        issued_from = {each.run for each in list_statements(workspace, run.month, kind=FINAL)}
        if issued_from and run.number not in issued_from:
            raise
    finals, out = (
        list_statements(workspace, run.month, kind=FINAL),
        settings.outbox() / str(run.month) / FINAL,
    )
    write_statements([statement_as_issued(workspace, each.number) for each in finals], out)
    log.info("The %d final statements of %s are in %s", len(finals), run.month.name, out)


def _issue_as_drafted(
    workspace: Workspace, run: Run, drafted: Sequence[Sequence[str]], accept_queries: bool, by: str
) -> None:
    with workspace.write():
        issued = issue_month(
            workspace, run.month, accept_queries=accept_queries, expected_run=run.number, by=by
        )
        # The run is pinned, but an earlier month may have been resettled while the drafts were being read.
        if not set(_nets(issued.statements)) <= set(map(tuple, drafted)):
            raise RefusedError(
                "The adjustments have changed since the statements were drafted, so nothing was issued. "
                f"Trigger stor_monthly for {run.month} again."
            )
    for note in issued.notes:
        log.warning("%s", note)


def _nets(statements: Sequence[Statement]) -> list[tuple[str, str]]:
    return [(each.provider.provider_id, f"{each.net_gbp:.2f}") for each in statements]


def _summary(run: Run, drafts: Sequence[Statement], open_queries: int, out: Path) -> str:
    rows = [
        (
            _as_text(each.provider.provider_id),
            *map(pounds, (each.availability_gbp, each.utilisation_gbp, each.adjustments_gbp, each.net_gbp)),
        )
        for each in drafts
    ]
    table = [
        ("Provider", "Availability", "Utilisation", "Adjustments", "Net, before VAT"),
        (":--", *["--:"] * 4),
    ]
    lines = (
        [f"| {' | '.join(row)} |" for row in table + rows] if rows else ["No provider is due a statement."]
    )
    heading = f"Run {run.number} of {run.month.name}. Open queries: {open_queries:,}."
    return "\n".join([heading, "", *lines, "", f"The drafts are in {_as_text(str(out))}"])


def _as_text(text: str) -> str:
    """Text that Markdown will show as it is."""
    return re.sub(r"([\\`*_\[\]<>|&~!:@])", r"\\\1", " ".join(text.split()))
