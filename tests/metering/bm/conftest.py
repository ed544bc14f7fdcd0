from itertools import count

import pytest

from tests.metering.bm.samples import fleet_of, read_folder, write_files


@pytest.fixture
def read(tmp_path):
    """Read one load: a list of rows, or a dict of files. A goes by Elexon's id and B by National Grid's."""
    loads = count()

    def run(files, units=("A,T_A-1,", "B,B-1,", "N,,")):
        files = files if isinstance(files, dict) else {"rows.json": files}
        return read_folder(write_files(tmp_path / f"load{next(loads)}", files), fleet_of(tmp_path, *units))

    return run
