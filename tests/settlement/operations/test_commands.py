import hashlib
import json
import subprocess
import sys

DAGS = ["stor_auctions.py", "stor_daily.py", "stor_ingest.py", "stor_monthly.py", "stor_resettle.py"]


def test_the_dags_are_installed_beside_the_users_own(stor, tmp_path):
    (tmp_path / "mine.py").write_text("mine")
    assert [stor("airflow", "install-dags", tmp_path).status for _ in range(2)] == [0, 0]
    assert sorted(path.name for path in tmp_path.glob("*.py")) == ["mine.py", *DAGS]


def test_an_older_version_is_replaced_but_an_edit_is_not(stor, tmp_path):
    daily = tmp_path / "stor_daily.py"
    daily.write_text("old")
    refused = stor("airflow", "install-dags", tmp_path)
    assert (refused.status, list(tmp_path.iterdir()), daily.read_text()) == (2, [daily], "old")
    assert "stor_daily.py: this file has edits" in refused.err
    (tmp_path / ".stor-dags").write_text(json.dumps({daily.name: hashlib.sha256(b"old").hexdigest()}))
    assert stor("airflow", "install-dags", tmp_path).status == 0
    assert "def stor_daily" in daily.read_text()


def test_a_file_is_not_a_folder_to_install_into(stor, tmp_path):
    (tmp_path / "file").touch()
    refused = stor("airflow", "install-dags", tmp_path / "file")
    assert (refused.status, "cannot be written" in refused.err) == (2, True)


def test_the_steps_do_not_import_airflow():
    steps = "auction daily elexon inbox.ingest monthly resettle statements"
    imports = ", ".join(f"settlement.operations.{name}" for name in steps.split())
    check = f"import sys, {imports}; sys.exit('airflow' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", check]) == 0
