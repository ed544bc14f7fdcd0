import os
import subprocess
import sys
from importlib.metadata import version

import pytest
import typer

from settlement.cli import app


@pytest.mark.parametrize("group", [(), ("dispute",), ("auction",), ("fetch",), ("airflow",)])
def test_help_lists_every_command_once_with_a_whole_summary(stor, group):
    command = typer.main.get_command(app)
    for name in group:
        command = command.commands[name]
    shown = stor(*group, "--help").out
    for name in command.commands:
        assert shown.count(f"\n  {name}  ") == 1
    assert not [line for line in shown.splitlines()[1:] if line.endswith("...")]


def test_version(stor):
    assert stor("--version")[:2] == (0, f"stor {version('stor-settlement')}\n")


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_is_not_mistaken_for_a_refusal(tmp_path, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    program = [sys.executable, "-c", "from settlement.cli import main; main()"]
    with os.fdopen(writer) as closed:
        ran = subprocess.run(
            [*program, "auction", "example", "dc", "--out", tmp_path],
            stdout=closed,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        )
    assert (ran.returncode, ran.stderr) == (141, b"")
    assert (tmp_path / "awards.csv").exists()
