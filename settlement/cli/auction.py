"""`stor auction`: the price-stack auctions."""

import typer

app = typer.Typer(help="Clear or audit one of NESO's auctions.", no_args_is_help=True)
