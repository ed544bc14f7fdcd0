"""The commands for adjustments, and the export for accounts."""

from typing import Annotated

import typer

from settlement.cli.ledger.options import By, MaybeMonth, Reason, day_of
from settlement.cli.options import MonthOption, Out
from settlement.cli.terminal import say, show_table

app = typer.Typer()


@app.command()
def adjust(
    month: MonthOption,
    provider: Annotated[str, typer.Option(metavar="ID", help="Whose statement it goes on.")],
    amount: Annotated[
        str, typer.Option(metavar="GBP", help="Before VAT. Negative if the provider is to pay.")
    ],
    reason: Reason,
    unit: Annotated[str | None, typer.Option(metavar="ID", help="The unit that it concerns.")] = None,
    day: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The service day that it concerns.")
    ] = None,
    by: By = None,
) -> None:
    """Add a manual adjustment to a provider's next final statement."""
    from market.calendar.days import Month
    from market.money import pounds
    from market.problems import bad_input
    from market.tables.layout import CellError
    from market.tables.values.numbers import parse_number
    from settlement.ledger.billing.manual import add_manual_adjustment
    from settlement.ledger.workspace import Workspace

    try:
        gbp = parse_number(amount)
    except CellError as error:
        raise bad_input(f"--amount: {error.cause}", "Write it as 125.50 or -125.50") from None
    number = add_manual_adjustment(
        Workspace.open(),
        provider,
        Month.parse(month),
        gbp,
        reason,
        unit_id=unit,
        service_day=day_of(day),
        by=by,
    )
    say(f"Manual adjustment {number}: {pounds(gbp)} will be on the next final statement of {provider}.")


@app.command()
def adjustments() -> None:
    """List the adjustments that are waiting for a final statement."""
    from market.money import NO_MONEY, pounds
    from settlement.ledger.billing.adjustments import pending_adjustments
    from settlement.ledger.status import stale_issued_runs
    from settlement.ledger.workspace import Workspace

    workspace = Workspace.open()
    waiting = [item.adjustment for item in pending_adjustments(workspace)]
    rows = [
        (
            *(a.provider_id, a.service_day or a.month, a.unit_id),
            *(
                None if gbp is None else pounds(gbp)
                for gbp in (a.issued_gbp, a.recalculated_gbp, a.amount_gbp)
            ),
            a.cause,
        )
        for a in waiting
    ]
    show_table(("Provider", "For", "Unit", "Issued", "Now", "Difference", "Cause"), rows)
    say(f"Waiting: {len(waiting):,}, {pounds(sum((a.amount_gbp for a in waiting), NO_MONEY))} in all")
    for run in stale_issued_runs(workspace):
        say(f"Note: run {run.number} of {run.month.name} is stale. Use `stor run --month {run.month}`.")


@app.command()
def export(out: Out, month: MaybeMonth = None) -> None:
    """Write every amount on the final statements to ledger.csv."""
    from market.calendar.days import Month
    from market.money import NO_MONEY, pounds
    from settlement.ledger.billing.export import export_ledger
    from settlement.ledger.workspace import Workspace

    covered = export_ledger(Workspace.open(), out, Month.parse(month) if month else None)
    gross = pounds(sum((statement.gross_gbp for statement in covered), NO_MONEY))
    say(f"Final statements: {len(covered):,}, {gross} with VAT\nLedger: {out / 'ledger.csv'}")
