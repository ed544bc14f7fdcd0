from datetime import datetime

import pytest
from openpyxl import load_workbook

from tests.settlement.investigation.stories import DAY, dip, said, slow_start

pytestmark = pytest.mark.usefixtures("workspace")
HEADER = "service_day,provider_id,unit_id,availability_gbp,utilisation_gbp"


@pytest.fixture
def reconcile(stor, tmp_path):
    def run(*rows, options=()):
        lines = [HEADER, *(row if row[0].isdigit() else f"{DAY},{row}" for row in rows)]
        (tmp_path / "theirs.csv").write_text("\n".join([*lines, ""]), encoding="utf-8")
        return stor("reconcile", tmp_path / "theirs.csv", "--month", "2025-06", *options)

    return run


def units_listed(ran):
    return [line.split()[1] for line in ran.out.splitlines() if line.startswith("2025-")]


def test_our_own_output_agrees(scenario, record, stor):
    record(slow_start(scenario).ready("V", provider_id="SOUTH"), "--out", scenario.out)
    for file, count in (("lines.csv", "2 lines"), ("statements/NORTH.xlsx", "1 line")):
        [path] = scenario.out.glob(file.replace("NORTH", "*NORTH*"))
        ran = stor("reconcile", path, "--month", "2025-06")
        assert ran.status == 0
        assert f"Lines that differ: 0 of {count}." in ran.out
        assert "Note" not in ran.out


def test_only_differences_are_listed_largest_first(scenario, record, reconcile):
    record(scenario.ready("A").ready("B").ready("C").ready("D"))
    ran = reconcile("NORTH,a,540,0", "NORTH,B,539.99,0", "NORTH,C,540,600", "NORTH,E,5,0")
    assert (ran.status, units_listed(ran)) == (1, ["C", "D", "E", "B"])
    assert "D NORTH £540.00 -£540.00 £0.00 Only we have this line." in said(ran)
    assert "E NORTH £5.00 £5.00 £0.00 Only they have this line." in said(ran)
    assert "Ours £2,160.00, theirs £2,224.99: a difference of +£64.99." in ran.out


@pytest.mark.parametrize(
    ("row", "tolerance", "status"),
    [
        ("NORTH,U,540.01,0", "0.01", 0),
        ("NORTH,U,540.02,0", "0.01", 1),
        ("NORTH,U,540.001,0", "0", 1),
        ("NORTH,U,500,40", "1", 1),
        ("SOUTH,U,540,0", "1", 1),
        (",U,540,0", "0", 0),
        ("NORTH,V,0,0", "1000", 1),
        ("NORTH,U,540,0", "-1", 2),
        ("NORTH,U,540,0", "a bit", 2),
    ],
)
def test_what_counts_as_a_difference(scenario, record, reconcile, row, tolerance, status):
    record(scenario.ready())
    assert reconcile(row, options=["--tolerance", tolerance]).status == status


def test_what_the_tolerance_lets_through_is_still_totalled(scenario, record, reconcile):
    record(scenario.ready())
    assert (
        "-£0.40 is in lines within the tolerance"
        in reconcile("NORTH,U,539.60,0", options=["--tolerance", 1]).out
    )


def overlapping(scenario):
    """CRSP and CDEL, which leave £340 and earn 0.833 + 5 + 3.333 MWh."""
    return slow_start(scenario, at="09:25")


def waived(scenario):
    return slow_start(scenario).determine("WAIVER", "09:00", code="CRSP")


def off_standby(scenario):
    return scenario.ready().meter("07:00", "07:30", "0.3")


@pytest.mark.parametrize(
    ("story", "theirs", "account"),
    [
        (slow_start, "540,966.60", "We get their figure without CRSP in the 06:30 window."),
        (overlapping, "520,916.60", "We get their figure without CDEL in the 06:30 window."),
        (overlapping, "540,916.60", "without CRSP in the 06:30 window and CDEL in the 06:30 window."),
        (dip, "380,998.40", "We get their figure with continuity=CDEL."),
        (off_standby, "540,0", "06:30 window, or with standby=GUNC, or with standby_tolerance_mw=0.31."),
        (waived, "520,966.60", "We get their figure without the determination WAIVER CRSP."),
        (
            slow_start,
            "540,0",
            "availability without CRSP in the 06:30 window. Their utilisation is short by all",
        ),
        (
            slow_start,
            "280,966.60",
            "they pay 12 fewer periods of £20.00, which is all that we pay for the 16:00",
        ),
        (slow_start, "533.33,966.60", "No event or reading of ours accounts for the availability."),
        (slow_start, "520,900", "No event or reading of ours accounts for the utilisation."),
    ],
)
def test_what_would_account_for_a_difference(scenario, record, reconcile, story, theirs, account):
    record(story(scenario))
    assert account in reconcile(f"NORTH,U,{theirs}").out


def test_a_total_row_is_passed_over_with_a_note(scenario, record, reconcile):
    record(scenario.ready())
    ran = reconcile("NORTH,U,540,0", "2025-06 total,,,540,0")
    assert ran.status == 0
    assert "passed over 1 row: a total" in ran.out


def test_one_provider_can_be_compared_alone(scenario, record, reconcile):
    record(scenario.ready().ready("V", provider_id="SOUTH"))
    assert "no line at all for SOUTH" in reconcile("NORTH,U,540,0").out
    ran = reconcile("NORTH,U,540,0", "SOUTH,V,1,0", "2025-07-01,NORTH,U,1,0", options=["--provider", "NORTH"])
    assert ran.status == 0
    assert "passed over 1 of their lines" in ran.out
    assert "passed over 1 row: not in June 2025" in ran.out
    assert "Use one of: NORTH, SOUTH" in reconcile("NORTH,U,540,0", options=["--provider", "EAST"]).err


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["NORTH,U,540,0", "NORTH,u,540,0"], "row 3: U on 2025-06-02 is also in"),
        (["NORTH,U,,0"], "row 2, column availability_gbp"),
        (["2025-02-06,NORTH,U,540,0"], "no line in June 2025, only in 2025-02"),
    ],
)
def test_figures_that_cannot_be_compared_are_refused(scenario, record, reconcile, rows, words):
    record(scenario.ready())
    ran = reconcile(*rows)
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err


def test_the_workbook_leaves_a_missing_side_empty_and_text_as_text(scenario, record, reconcile, tmp_path):
    record(slow_start(scenario))
    reconcile("NORTH,U,540,966.60", "NORTH,=1+1,3,0", options=["--xlsx", tmp_path / "out.xlsx"])
    *_, first, second = load_workbook(tmp_path / "out.xlsx").active.rows
    assert [cell.value for cell in first[:8]] == [
        datetime(2025, 6, 2),
        "NORTH",
        "U",
        520,
        540,
        966.6,
        966.6,
        20,
    ]
    assert [cell.value for cell in second[2:8]] == ["=1+1", None, 3, None, 0, 3]
    assert second[2].data_type == "s"


def test_their_file_is_never_overwritten(scenario, record, reconcile, tmp_path):
    record(scenario.ready())
    assert reconcile("NORTH,U,1,0", options=["--xlsx", tmp_path / "theirs.csv"]).status == 2
    assert (tmp_path / "theirs.csv").read_text().startswith(HEADER)
