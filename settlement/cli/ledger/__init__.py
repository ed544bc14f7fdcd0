"""The commands that work on the workspace."""

import typer

from settlement.cli.ledger import accounts, billing, loads, runs

app = typer.Typer()
for _module in (loads, runs, billing, accounts):
    app.add_typer(_module.app)
