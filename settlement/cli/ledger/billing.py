"""`stor issue`, and `stor statements` for what it has issued."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from settlement.cli.ledger.options import By, MaybeMonth, day_of
from settlement.cli.options import MaybeOut, MonthOption
from settlement.cli.terminal import progress_bar, say, show_notes, show_table

if TYPE_CHECKING:
    from settlement.ledger.billing.register import IssuedStatement

app = typer.Typer()


@app.command()
def issue(
    month: MonthOption,
    out: MaybeOut = None,
    accept_queries: Annotated[
        bool, typer.Option("--accept-queries", help="Issue though queries are open.")
    ] = False,
    preliminary: Annotated[
        bool, typer.Option("--preliminary", help="Issue preliminary statements, which pay nothing.")
    ] = False,
    provider: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this provider. May be repeated.")
    ] = None,
    hold: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Hold this provider back. May be repeated.")
    ] = None,
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The date of issue. By default, today.")
    ] = None,
    dispute_days: Annotated[
        int, typer.Option(min=0, max=999, help="Business days in which to dispute.")
    ] = 10,
    payment_days: Annotated[int, typer.Option(min=0, max=999, help="Business days in which to pay.")] = 5,
    revision_months: Annotated[
        int, typer.Option(min=0, max=999, help="Warn of adjustments to months older than this.")
    ] = 12,
    by: By = None,
) -> None:
    """Issue a month's final statements from its latest run."""
    from market.calendar.days import Month
    from settlement.cli.ledger.output import already_recorded, require_writable
    from settlement.ledger.billing.issue import Terms, issue_month
    from settlement.ledger.billing.register import list_statements
    from settlement.ledger.billing.statements import write_statements
    from settlement.ledger.workspace import Workspace

    wanted, workspace = Month.parse(month), Workspace.open()
    require_writable(out)
    issued = issue_month(
        workspace,
        wanted,
        preliminary=preliminary,
        accept_queries=accept_queries,
        only=provider or (),
        hold=hold or (),
        issued_on=day_of(date),
        terms=Terms(dispute_days, payment_days, revision_months),
        by=by,
    )
    numbers = {statement.issue.number for statement in issued.statements if statement.issue}
    say(f"{wanted.name} is issued from run {issued.run.number}. Statements: {len(numbers):,}")
    _show_statements([s for s in list_statements(workspace, wanted) if s.number in numbers])
    if issued.held_back:
        say(f"Held back: {', '.join(issued.held_back)}")
    show_notes(issued.notes, most=None)
    if out:
        remedy = f"Write them with `stor statements --month {wanted} --out DIR`"
        with already_recorded("The statements are issued", remedy), progress_bar() as progress:
            write_statements(issued.statements, out, progress)
        say(f"Written to: {out}")


@app.command()
def statements(
    number: Annotated[int | None, typer.Argument(metavar="[NUMBER]", help="Only this statement.")] = None,
    month: MaybeMonth = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write it, or each provider's last for the month, here."),
    ] = None,
) -> None:
    """List issued statements, or write them out again."""
    from market.calendar.days import Month
    from market.problems import RefusedError, bad_input
    from settlement.ledger.billing.register import get_statement, list_statements
    from settlement.ledger.billing.statements import statement_as_issued, write_statements
    from settlement.ledger.workspace import Workspace

    wanted, workspace = Month.parse(month) if month else None, Workspace.open()
    if out and number is None and wanted is None:
        raise bad_input("--out needs to know which statements", "Give a statement's number, or --month")
    found = list_statements(workspace, wanted) if number is None else [get_statement(workspace, number)]
    if out:
        found = [
            last for _, last in sorted({statement.provider_id: statement for statement in found}.items())
        ]
        if not found:
            raise RefusedError(
                f"No statement has been issued for {wanted}. Use `stor issue --month {wanted}`."
            )
        with progress_bar() as progress:
            write_statements([statement_as_issued(workspace, s.number) for s in found], out, progress)
    _show_statements(found)
    if out:
        say(f"Written to: {out}")


def _show_statements(found: Sequence["IssuedStatement"]) -> None:
    from market.money import pounds

    rows = [
        (
            *(s.number, s.kind, s.month, s.provider_id, s.run),
            *map(pounds, (s.adjustments_gbp, s.net_gbp, s.vat_gbp, s.gross_gbp)),
            *(s.issued_on, s.payment_due if s.kind == "final" else None),
        )
        for s in found
    ]
    amounts = ("Adjustments", "Net", "VAT", "Gross")
    show_table(("Statement", "Kind", "Month", "Provider", "Run", *amounts, "Issued", "Payment due"), rows)
