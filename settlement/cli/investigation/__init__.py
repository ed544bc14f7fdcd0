"""The commands that investigate a line, and the dispute register."""

import typer

from settlement.cli.investigation import comparing, disputes, explain

app = typer.Typer()
app.add_typer(explain.app)
app.add_typer(comparing.app)
app.add_typer(disputes.app, name="dispute")
