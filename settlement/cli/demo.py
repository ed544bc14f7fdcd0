"""`stor demo`: a first look that needs no data."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from settlement.cli.terminal import progress_bar, say, show_notes

app = typer.Typer()


@app.command()
def demo(
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="The folder for the input and the results.")
    ] = Path("stor-demo"),
) -> None:
    """Make a synthetic month of input, and settle it."""
    from settlement.cli.summary import show_month
    from settlement.demo.run import run_demo
    from settlement.demo.story import DEMO_MONTH, SHOWCASE

    with progress_bar() as progress:
        made = run_demo(out, progress)
    say("The demo's providers, units and data are all synthetic.\n")
    show_notes(made.notes)
    show_month(made.settled.result, made.settled.statements, made.results)
    say(f"Input:      {made.input} (a template of every table)")
    folder, home, what_if = (shlex.quote(str(out / name)) for name in ("input", "workspace", "what-if"))
    unit_id, day = SHOWCASE
    say(f"\nNext, open a statement, or see why {unit_id} lost pay on {day.day} {day:%B}:")
    say(f"  export STOR_HOME={home}  # keeps synthetic data out of your real workspace")
    say(f"  stor load {folder}\n  stor run --month {DEMO_MONTH}\n  stor explain {unit_id} {day}")
    say("Or settle again under another reading of the terms:")
    say(f"  stor settle {folder} --month {DEMO_MONTH} --out {what_if} --reading continuity=CDEL")
