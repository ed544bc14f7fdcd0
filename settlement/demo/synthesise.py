"""From a plan to the files that `stor settle` reads."""

from collections.abc import Sequence
from pathlib import Path

from settlement.demo.elexon import write_bm_data
from settlement.demo.meters import FilePer, write_metering
from settlement.demo.plan import Shift
from settlement.demo.records import write_records


def synthesise(shifts: Sequence[Shift], folder: Path, seed: int, file_per: FilePer = "day") -> int:
    """Write the tables, `metering/` and `elexon/`. Returns the number of 15-second readings."""
    folder.mkdir(parents=True, exist_ok=True)
    write_records(shifts, folder)
    write_bm_data(shifts, folder / "elexon")
    return write_metering(shifts, folder / "metering", file_per, seed)
