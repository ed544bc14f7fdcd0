"""The commands that work on the workspace."""

import typer

from settlement.cli.ledger import billing, loads, runs

app = typer.Typer()
for _module in (loads, runs, billing):
    app.add_typer(_module.app)
