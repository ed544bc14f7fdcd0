"""`stor auction eac`: the Enduring Auction Capability."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from market.problems import RefusedError, Report, bad_input
from settlement.cli.options import Out, Paths
from settlement.cli.terminal import progress_bar, say, show_notes, show_table

if TYPE_CHECKING:
    from fractions import Fraction

    from auctions.eac.auction import Totals

app = typer.Typer()

MinPrice = Annotated[str, typer.Option("--min-price", metavar="PRICE", help="The Minimum Market Price.")]
MaxPrice = Annotated[str, typer.Option("--max-price", metavar="PRICE", help="The Maximum Market Price.")]
_LOWEST, _HIGHEST = "-20.00", "999.99"


@app.command("eac")
def eac(
    sell: Annotated[Path, typer.Argument(metavar="SELL", help="Sell orders in NESO's layout.")],
    buy: Annotated[Path, typer.Option("--buy", metavar="FILE", help="Buy orders in NESO's layout.")],
    out: Out,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="Seconds to search before writing the best result found.")
    ] = 300,
    gap: Annotated[
        float | None,
        typer.Option(
            metavar="PERCENT",
            help="Stop when the welfare is proven this close to the best. "
            "By default 0 for up to 200 baskets, and otherwise 0.01.",
        ),
    ] = None,
    registration: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="Participants, assets and allocations. May be repeated."),
    ] = None,
    min_price: MinPrice = _LOWEST,
    max_price: MaxPrice = _HIGHEST,
) -> None:
    """Clear the Enduring Auction Capability."""
    from auctions.eac.auction import Request, run_auction
    from auctions.eac.limits import PriceLimits

    if not time_limit >= 0:
        raise bad_input(f"--time-limit {time_limit} is not a number of seconds", "Give 0 or more")
    limits, report = PriceLimits.parse(min_price, max_price), Report()
    request = Request(sell, buy, out, time_limit, _share(gap), registration or (), limits)
    with progress_bar() as progress:
        totals = run_auction(request, report, progress)
    show_notes(report.notes, most=None)
    _show_totals(totals)
    say(f"The result passed the audit, and is in {out}")


def _share(percent: float | None) -> "Fraction | None":
    from fractions import Fraction

    if percent is not None and not 0 <= percent <= 100:
        raise bad_input(f"--gap {percent} is not a percentage", "Give 0 to 100, such as 0.01")
    return None if percent is None else Fraction(str(percent)) / 100


def _show_totals(totals: "Totals") -> None:
    from market.money import plain, pounds

    if totals.invalid_baskets or totals.invalid_buy_orders:
        counts = f"baskets {totals.invalid_baskets:,}, buy orders {totals.invalid_buy_orders:,}"
        say(f"Rejected as invalid: {counts}. The reasonRejected column gives each paragraph.")
    if totals.status == "stopped":
        say("The search stopped short of its gap. A longer --time-limit may find a better result.")
    share = "" if totals.gap_percent is None else f" (a gap of {plain(totals.gap_percent)}%)"
    proof = f"the best is proven to be at most {pounds(totals.welfare_bound_gbp)}{share}"
    say(f"Welfare {pounds(totals.welfare_gbp)}: {'proven the best' if totals.status == 'optimal' else proof}")
    least = (
        "the least for these acceptances" if totals.least_cost_proven else "valid, but not proven the least"
    )
    say(f"Procurement cost {pounds(totals.procurement_cost_gbp)}: {least}")


@app.command("eac-audit")
def eac_audit(
    paths: Paths,
    buy: Annotated[
        Path | None, typer.Option("--buy", metavar="FILE", help="Buy orders, if not among the paths.")
    ] = None,
    partial: Annotated[
        bool | None,
        typer.Option("--partial/--whole", help="Whether the files lack rows. By default, inferred."),
    ] = None,
    min_price: MinPrice = _LOWEST,
    max_price: MaxPrice = _HIGHEST,
) -> None:
    """Check anyone's EAC results against the market clearing rules. Exits 1 on a breach."""
    from auctions.eac.audit.run import audit_files
    from auctions.eac.limits import PriceLimits

    report = Report()
    files = [*paths, buy] if buy else paths
    audit = audit_files(files, PriceLimits.parse(min_price, max_price), partial, report)
    show_notes(report.notes, most=None)
    for finding in audit.findings:
        say(finding)
    if count := len(audit.breaches):
        raise RefusedError(f"Found {count:,} breach{'es' * (count > 1)} in {audit.rows:,} rows.")
    say(f"No breach found in {audit.rows:,} rows. An audit cannot show that no better result exists.")


@app.command("eac-units")
def eac_units(
    paths: Paths,
    day: Annotated[
        str, typer.Option("--day", metavar="YYYY-MM-DD", help="The service day, from 23:00 the day before.")
    ],
) -> None:
    """Show each registered EAC unit's capacities on a service day."""
    from auctions.eac.registration.register import direction_of, read_register
    from market.money import plain
    from market.tables.layout import CellError
    from market.tables.values.times import parse_day

    try:
        service_day = parse_day(day)
    except CellError as error:
        raise bad_input(f"--day: {error.cause}", error.remedy) from None
    report = Report()
    units = read_register(paths, report).units(service_day)
    show_notes(report.notes, most=None)
    rows = []
    for unit_id, unit in units.items():
        for product, mw in sorted(unit.by_product.items()):
            direction = direction_of(product)
            most = direction and plain(unit.in_direction(direction))
            rows.append((unit_id, unit.participant, unit.gsp_group, product, plain(mw), direction, most))
    columns = ("unit_id", "participant", "gsp_group", "product", "product_mw", "direction", "direction_mw")
    show_table(columns, rows)
