"""The worked cases, saved as people really save them, give the same lines and events."""

import csv
import gzip
import io
import re
import shutil
from datetime import date, datetime, time, timedelta
from functools import cache

import pyarrow as pa
import pytest
from openpyxl import Workbook
from pyarrow import parquet

from market.calendar.instants import LONDON
from tests.scenario import read_csv
from tests.worked_cases import MONTH, expected, results_in, worked_tables, write_worked_cases

STAMP, DAY, NUMBER = r"\d{4}-\d\d-\d\dT.*Z", r"\d{4}-\d\d-\d\d", r"\d+(\.\d+)?"


def each(pattern, change, only=""):
    """A form that changes every cell like `pattern`, in the tables whose names start with `only`."""
    changed = cache(
        lambda cell: change(cell) if isinstance(cell, str) and re.fullmatch(pattern, cell) else cell
    )
    return lambda name, rows: [list(map(changed, row)) for row in rows] if name.startswith(only) else rows


def clocks(spell, metering_in_london=False):
    """Times without offsets: UTC in metering, and London time elsewhere."""

    def form(name, rows):
        in_london = metering_in_london or name != "metering"
        shift = timedelta(hours=in_london)
        return each(STAMP, lambda cell: spell(datetime.fromisoformat(cell[:-1]) + shift))(name, rows)

    return form


def spelt(day, clock=" %H:%M:%S", **options):
    dates = each(DAY, lambda cell: date.fromisoformat(cell).strftime(day))
    return [clocks(lambda moment: moment.strftime(day + clock), **options), dates]


def metering(change):
    return lambda name, rows: change(rows) if name == "metering" else rows


def wide(rows):
    units, by_time = list(dict.fromkeys(row[0] for row in rows[1:])), {}
    for unit, stamp, mw in rows[1:]:
        by_time.setdefault(stamp, {})[unit] = mw
    return [
        ["time", *units],
        *([stamp, *(mws.get(unit, "") for unit in units)] for stamp, mws in by_time.items()),
    ]


def gaps_as_na(rows):
    (_, *units), *below = wide(rows)
    return [
        rows[0],
        *([u, row[0], mw or "N/A"] for row in below for u, mw in zip(units, row[1:], strict=True)),
    ]


def in_kw(rows):
    return [
        ["unit_id", "time", "Power (kW)"],
        *([*row[:2], f"{float(row[2]) * 1000:,.0f}"] for row in rows[1:]),
    ]


def dates_apart(name, rows):
    header = rows[0]
    timed = [any(re.fullmatch(STAMP, row[at]) for row in rows[1:100]) for at in range(len(header))]
    stems = [heading.removesuffix("time") for heading in header]
    top = [[f"{s} date", f"{s} time"] if t else [h] for h, s, t in zip(header, stems, timed, strict=True)]
    below = ([[c[:10], c[11:]] if t else [c] for c, t in zip(row, timed, strict=True)] for row in rows[1:])
    return [[cell for cells in row for cell in cells] for row in (top, *below)]


def untidy(name, rows):
    header, *below = (["", *row[::-1], "", "Checked by" if row is rows[0] else "Zoë"] for row in rows)
    header = [heading.replace("_", " ").title() for heading in header]
    half = len(below) // 2
    return [
        ["STOR return", "June"],
        [],
        header,
        *below[:half],
        [],
        [""] * len(header),
        header,
        *below[half:],
        [],
    ]


def pounds(name, rows):
    priced = [at for at, heading in enumerate(rows[0]) if "price" in heading]
    money = (
        [f"£{float(c):,.2f}" if c and at in priced else c for at, c in enumerate(row)] for row in rows[1:]
    )
    return [rows[0], *money]


def text_files(encoding="utf-8", suffix=".csv", pack=bytes, **dialect):
    def save(folder, tables):
        for name, rows in tables.items():
            text = io.StringIO()
            csv.writer(text, **{"lineterminator": "\n"} | dialect).writerows(rows)
            (folder / f"{name}{suffix}").write_bytes(pack(text.getvalue().encode(encoding)))

    return save


def zipped(folder, tables):
    (folder / "june").mkdir()
    text_files()(folder / "june", tables)
    shutil.make_archive(folder / "all", "zip", folder, "june")
    shutil.rmtree(folder / "june")


def workbook(folder, tables):
    book = Workbook(write_only=True)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([cell if cell != "" else None for cell in row])
    book.save(folder / "june.xlsx")
    (folder / "~$june.xlsx").write_bytes(b"\0locked")


def with_parquet(folder, tables):
    header, *rows = tables.pop("metering")
    table = pa.table(list(map(list, zip(*rows, strict=True))), names=header)
    stamps = table["time"].cast(pa.timestamp("ms", "UTC")).cast(pa.timestamp("ms", str(LONDON)))
    parquet.write_table(table.set_column(header.index("time"), "time", stamps), folder / "metering.parquet")
    text_files()(folder, tables)


COMMAS = each(NUMBER, lambda cell: cell.replace(".", ","))
FLOATS = each(f"{NUMBER}|", lambda cell: float(cell) if cell else None, only="metering")
CELLS = [clocks(lambda moment: moment), each(NUMBER, float), each(DAY, date.fromisoformat)]
CSV = text_files()
FORMS = {
    "clean": (CSV, []),
    "semicolons in Windows-1252": (text_files("cp1252", delimiter=";"), [pounds, COMMAS, *spelt("%d.%m.%Y")]),
    "tabs in UTF-16": (text_files("utf-16", ".txt", delimiter="\t", lineterminator="\r\n"), []),
    "quoted, BOM and CR": (text_files("utf-8-sig", quoting=csv.QUOTE_ALL, lineterminator="\r"), [pounds]),
    "gzip": (text_files(suffix=".csv.gz", pack=gzip.compress), []),
    "zip": (zipped, []),
    "untidy": (CSV, [untidy, each("accepted|generator", str.title)]),
    "day first": (CSV, spelt("%d/%m/%Y")),
    "named months": (CSV, spelt("%d-%b-%y", " %I:%M:%S %p")),
    "dates apart": (CSV, [dates_apart]),
    "a millisecond short": (CSV, [clocks(lambda moment: str(moment - timedelta(milliseconds=1))[:-3])]),
    "London metering": (CSV, spelt("%Y-%m-%d", metering_in_london=True)),
    "kW": (CSV, [metering(in_kw)]),
    "N/A": (CSV, [metering(gaps_as_na)]),
    "newest first": (CSV, [lambda name, rows: [rows[0], *rows[:0:-1]]]),
    "wide": (CSV, [metering(wide)]),
    "Parquet": (with_parquet, [FLOATS]),
    "wide Parquet": (with_parquet, [metering(wide), FLOATS]),
    "workbook": (workbook, [metering(wide), *CELLS, each(r"\d\d:\d\d", time.fromisoformat)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_worked_cases_in_each_form(stor, tmp_path, form):
    save, changes = FORMS[form]
    tables = worked_tables()
    for change in changes:
        tables = {name: change(name, rows) for name, rows in tables.items()}
    save(tmp_path, tables)
    zone = ["--timezone", "Europe/London"] if form == "London metering" else []
    ran = stor("settle", tmp_path, "--month", MONTH, "--out", tmp_path / "out", *zone)
    assert ran.status == 0, ran.err
    assert results_in(tmp_path / "out") == expected()
    kinds = {row["kind"] for row in read_csv(tmp_path / "out/queries.csv")}
    assert not kinds & {"time_zone", "above_capacity"}


def test_settling_twice_into_the_input_folder(stor, tmp_path):
    write_worked_cases(tmp_path, ["N-DIP"])
    for _ in range(2):
        assert stor("settle", tmp_path, "--month", MONTH, "--out", tmp_path).status == 0
        assert results_in(tmp_path) == expected(["N-DIP"])
    (tmp_path / "metering.csv").replace(tmp_path / "readings.csv")
    before = (tmp_path / "readings.csv").read_bytes()
    ran = stor("settle", tmp_path, "--month", MONTH, "--out", tmp_path)
    assert (ran.status, (tmp_path / "readings.csv").read_bytes()) == (2, before)
    assert "would be overwritten" in ran.err


def moved(hours):
    def move(cell):
        return (datetime.fromisoformat(cell) + timedelta(hours=hours)).isoformat()

    return each(STAMP, move, only="metering")


@pytest.mark.parametrize("unit", ["N-DELIVERED", "N-DEMAND", "N-SHORTFALL", "N-MAX-RUN", "N-OPTIONAL"])
@pytest.mark.parametrize(
    ("change", "kind", "words"),
    [
        (moved(1), "time_zone", "an hour later"),
        (moved(-1), "time_zone", "an hour earlier"),
        (
            each(NUMBER, lambda cell: f"{float(cell) * 1000:g}", only="metering"),
            "above_capacity",
            "kW typed as MW",
        ),
    ],
    ids=["late", "early", "kW"],
)
def test_metering_that_reads_well_but_is_wrong_raises_a_query(stor, tmp_path, unit, change, kind, words):
    CSV(tmp_path, {name: change(name, rows) for name, rows in worked_tables([unit], every=60).items()})
    assert stor("settle", tmp_path, "--month", MONTH, "--out", tmp_path / "out").status == 0
    (detail,) = [row["detail"] for row in read_csv(tmp_path / "out/queries.csv") if row["kind"] == kind]
    assert words in detail
