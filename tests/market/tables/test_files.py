import csv
import gzip
import shutil
import zipfile
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.problems import InputError, Report
from market.tables.output import file_stem, from_text, staged_output, write_csv
from market.tables.sources.files import find_files
from tests.market.tables.conftest import AT, HEADER, read_orders

ORDER = f"{HEADER}\nA,{AT},1\n"
RESULTS = {"lines.csv": "day,gbp\n1,2\n", "readings.csv": "reading,value\n", "statements/A.xlsx": "first"}


def put(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)


def publish(out, files=RESULTS, reusable=()):
    with staged_output(out, reusable) as stage:
        put(stage, files)


def found(*paths):
    return [Path(file.name).name for file in find_files(paths, Report())]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_clutter_is_passed_over_and_each_file_read_once(tmp_path):
    put(tmp_path, {"a.csv": ORDER, "~$a.xlsx": "", ".DS_Store": "", ".git/b.csv": "", "Thumbs.db": ""})
    (tmp_path / "loop").symlink_to(tmp_path)
    assert found(tmp_path, tmp_path / "a.csv", tmp_path / "~$a.xlsx") == ["a.csv"]


def test_zip_members(tmp_path):
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        archive.writestr("june/a.csv.gz", gzip.compress(ORDER.encode()))
        archive.writestr("../b.csv", ORDER)
        archive.writestr("__MACOSX/june/._a.csv", "\0")
    assert read_orders(tmp_path).column("mw") == [1, 1]
    with zipfile.ZipFile(tmp_path / "in.zip", "a") as archive, pytest.warns(UserWarning, match="Duplicate"):
        archive.writestr("../b.csv", ORDER)
    assert "two files called" in read_orders(tmp_path).refusal()


@pytest.mark.parametrize("name", ["a.csv.gz", "a.zip"])
def test_a_cut_archive_is_refused(read, name):
    assert "cannot be read" in read(gzip.compress(ORDER.encode())[:-6], name).refusal()


@pytest.mark.parametrize("out", ["in", "in/results", "."])
def test_output_is_never_input_and_hides_none(tmp_path, out):
    put(tmp_path, {"in/a.csv": ORDER, f"{out}/statements/b.csv": ORDER})
    publish(tmp_path / out)
    publish(tmp_path / out)
    assert found(tmp_path) == ["a.csv", "b.csv"]
    assert found(Path(shutil.make_archive(tmp_path.with_suffix(".x"), "zip", tmp_path))) == ["a.csv", "b.csv"]


@pytest.mark.parametrize("ours_first", [False, True])
def test_a_users_file_with_one_of_our_names_is_read_and_kept(tmp_path, ours_first):
    if ours_first:
        publish(tmp_path)
    put(tmp_path, {"readings.csv": ORDER})
    before = contents(tmp_path)
    assert found(tmp_path) == ["readings.csv"]
    with pytest.raises(InputError, match="would be overwritten"):
        publish(tmp_path)
    assert contents(tmp_path) == before


def test_a_report_saved_by_excel_or_copied_is_still_ours(tmp_path):
    put(tmp_path, {"lines.csv": "\ufeffday;gbp\r\n1;2,00\r\n"})
    publish(tmp_path)
    assert (tmp_path / "lines.csv").read_text() == RESULTS["lines.csv"]


def test_reusable_output_is_read_when_named_or_edited(tmp_path):
    out = tmp_path / "out"
    publish(out, {"contracts.csv": ORDER}, reusable=["contracts.csv"])
    assert (found(tmp_path), found(out), found(tmp_path, out)) == ([], ["contracts.csv"], ["contracts.csv"])
    put(out, {"contracts.csv": ORDER.replace(",1", ",2")})
    assert found(tmp_path) == ["contracts.csv"]


def test_an_earlier_runs_statement_is_removed_and_forgotten(tmp_path):
    publish(tmp_path)
    publish(tmp_path, {"statements/B.xlsx": "second"})
    assert [path.name for path in (tmp_path / "statements").iterdir()] == ["B.xlsx"]
    put(tmp_path, {"statements/A.xlsx": "the user's"})
    assert found(tmp_path) == ["A.xlsx"]


@pytest.mark.parametrize("failing_move", range(8))
def test_a_failure_while_publishing_puts_everything_back(tmp_path, monkeypatch, failing_move):
    publish(tmp_path)
    before, moves, replace = contents(tmp_path), iter(range(100)), Path.replace

    def locked(path, target):
        if next(moves) == failing_move:
            raise PermissionError(13, "open in another program")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="open in another program"):
        publish(tmp_path, {"lines.csv": "day,gbp\n", "readings.csv": "new\n", "statements/B.xlsx": "second"})
    assert contents(tmp_path) == before
    assert not list(tmp_path.glob(".stor-*-*"))


def test_a_failure_while_writing_leaves_nothing(tmp_path):
    with pytest.raises(TypeError):
        publish(tmp_path / "out", {"lines.csv": "day,gbp\n", "events.csv": None})
    assert not list(tmp_path.iterdir())


@given(st.text("=+-@\t\r\n'\",a1", min_size=1))
def test_text_stays_one_cell_of_text(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "text.csv"
    write_csv(path, ["id", "gbp"], [[text, Decimal("-3.00")]])
    with path.open(newline="") as file:
        _, (cell, amount) = csv.reader(file)
    assert (from_text(cell), amount) == (text, "-3.00")
    assert cell[0] not in "=+-@\t\r"


def test_ids_cannot_steer_or_share_a_file_name():
    ids = ["NORTH", "north", "North", "a/b", "a_b", "a\\b", "../x", "..", "CON", "=1+1", "é", "A" * 300]
    stems = [file_stem(name) for name in ids]
    assert len({stem.lower() for stem in stems}) == len(ids)
    assert all(Path(stem).stem == stem and stem[0].isalnum() and len(stem) < 80 for stem in stems)
    assert stems[0] == "NORTH"


def test_a_long_table_is_written_whole_with_each_cell_in_its_own_form(tmp_path):
    cells = [
        (("=A", date(2025, 6, 2), True, Decimal("1.0"), 1, None), "'=A,2025-06-02,true,1.0,1,"),
        (("a,b", date(2025, 6, 3), False, Decimal("1.00"), True, -1), '"a,b",2025-06-03,false,1.00,true,-1'),
        (("", date(2025, 6, 2), True, Decimal("-1E+2"), "-1", 0), ",2025-06-02,true,-100,'-1,0"),
    ] * 2000
    write_csv(tmp_path / "t.csv", "abcdef", (row for row, _ in cells))
    assert (tmp_path / "t.csv").read_bytes().decode().split("\n") == [
        "a,b,c,d,e,f",
        *(t for _, t in cells),
        "",
    ]
