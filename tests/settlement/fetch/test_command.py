import pytest
from typer.testing import CliRunner

from market.problems import InputError
from settlement.cli.fetch import app
from tests.metering.bm.samples import UNITS_HEADER, line, write_units


@pytest.fixture
def fetch(tmp_path):
    def run(*args):
        words = ["elexon", tmp_path, "--month", "2025-06", "--out", tmp_path / "elexon", *args]
        return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).output

    return run


def test_a_month_is_fetched_into_the_input_folder(fetch, server, tmp_path, monkeypatch):
    write_units(tmp_path / "units.csv", "A,T_A-1,")
    (tmp_path / "contracts.csv").write_text("service_day,unit_id,contracted_mw,availability_price\n")
    server.rows = [line("PN", "2025-07-01T03:30", "2025-07-01T04:00", 0)]  # the month's last period
    monkeypatch.setenv("STOR_ELEXON_URL", "not an address")
    said = fetch("--base-url", server.url + "/")
    assert "holds 1 row in 1 file for 1 BM unit." in said
    assert "Warning: PN is missing, in whole or in part, for T_A-1 on 2025-06-01" in said
    with pytest.raises(InputError, match="not a web address"):
        fetch()


def test_no_bm_units_means_no_requests(fetch, server, tmp_path):
    write_units(tmp_path / "units.csv", "N,,")
    assert "nothing to fetch" in fetch()
    assert server.asked == []


def test_a_missing_or_faulty_units_table_is_refused(fetch, tmp_path):
    with pytest.raises(InputError, match="no units table"):
        fetch()
    write_units(tmp_path / "units.csv", "A,T_A-1,")
    (tmp_path / "more.csv").write_text(UNITS_HEADER.replace("kind,", ""))
    with pytest.raises(InputError, match=r"more\.csv.*lacks kind"):
        fetch()
