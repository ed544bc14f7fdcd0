"""`stor auction eac`: the Enduring Auction Capability."""

import typer

app = typer.Typer()
