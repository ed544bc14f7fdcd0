import re
from decimal import Decimal

import pytest
from openpyxl import load_workbook
from sqlalchemy import select

from market.calendar.days import Month
from market.problems import RefusedError
from settlement.ledger.billing.adjustments import pending_adjustments
from settlement.ledger.billing.issue import issue_month
from settlement.ledger.storage.database import StorageError
from settlement.ledger.storage.schema import statements
from tests.scenario import UNIT, read_csv
from tests.settlement.ledger.books import AUGUST, JULY, JUNE, csv_files

TWO = {"U": "NORTH", "V": "SOUTH"}


def cells(path):
    return [[list(row) for row in sheet.values] for sheet in load_workbook(path)]


def test_a_month_is_issued_once_with_vat_and_a_due_date(books):
    books.load_month(JUNE)
    assert "no run" in books.refused("issue", "--month", JUNE)
    # Monday 25 August is a bank holiday.
    assert books.close(JUNE, "--date", "2025-08-20") == {"NORTH": (0, 540)}
    assert re.search(r"1 +final .* £108.00 +£648.00 +2025-08-20 +2025-08-28", books.said)
    assert "already issued" in books.refused("issue", "--month", JUNE)
    books.reprice("5.00")
    books.run()
    assert "already issued" in books.refused("issue", "--month", JUNE, "--preliminary")


def test_the_database_itself_allows_one_final_statement(books):
    books.load_month(JUNE)
    books.close()
    with books.workspace.read() as db:
        row = db.execute(select(statements)).one()._asdict()
    with pytest.raises(StorageError, match=r"(?i)unique"), books.workspace.write() as db:
        db.execute(statements.insert(), row | {"number": 2})


def test_a_stale_run_is_refused(books):
    books.load_month(JUNE)
    books.run()
    books.reprice("5.00")
    assert "Run 1 is stale: later loads change U on 2025-06-02" in books.refused("issue", "--month", JUNE)
    books.run()
    with pytest.raises(RefusedError, match="is 2, not 1"):
        issue_month(books.workspace, Month(2025, 6), expected_run=1)
    assert books.issue() == {"NORTH": (0, 675)}


def test_a_bad_output_folder_is_found_before_anything_is_issued(books):
    books.load_month(JUNE)
    books.run()
    books.refused("issue", "--month", JUNE, "--out", books.out / "lines.csv", status=2)


def test_open_queries_stop_only_their_providers_final_statement(books):
    books.load(books.scenario().ready().ready("V", provider_id="SOUTH").meter("08:00", "08:10", None, "V"))
    books.run()
    assert "1 open query" in books.refused("issue", "--month", JUNE)
    assert books.issue(JUNE, "--preliminary") == {"NORTH": (0, 540), "SOUTH": (0, 540)}
    assert books.ledger() == []
    assert books.issue(JUNE, "--hold", "SOUTH") == {"NORTH": (0, 540)}
    assert books.issue(JUNE, "--accept-queries") == {"SOUTH": (0, 540)}
    assert re.findall(r"(\d) +(final|preliminary)", books.ok("statements")) == [
        *(("1", "preliminary"), ("2", "preliminary"), ("3", "final"), ("4", "final"))
    ]


def test_an_answer_survives_a_rerun(books):
    books.load(books.scenario().ready().meter("08:00", "08:10", None))
    books.run()
    [query] = re.findall(r"Q-\w+", books.ok("queries", "--month", JUNE))
    assert "no run has raised" in books.refused("answer", "Q-0", "--reason", "None", status=2)
    books.ok("answer", query, "--reason", "Telemetry outage", "--by", "Asha")
    books.reprice("5.00")
    books.run()
    assert books.ok("queries", "--month", JUNE) == "Run 2: 0 open of 1\n"
    assert re.search(
        r"Answered by Asha, 20\d\d-.*: Telemetry outage", books.ok("queries", "--month", JUNE, "--all")
    )
    assert books.issue() == {"NORTH": (0, 675)}
    assert "Telemetry outage" in str(cells(books.out / "statements" / "NORTH.xlsx"))


def test_a_final_statement_is_written_again_unchanged(books):
    books.load_month(JUNE)
    books.close()
    books.reprice("5.00")
    books.run()
    books.load_month(JULY)
    books.close(JULY)
    issued, again = books.out, books.new_folder()
    books.reprice("6.00")
    books.reprice("7.00", JULY)
    books.ok("load", books.file({"provider_id": "NORTH", "name": "Renamed", "vat_rate": "5%"}))
    books.run()
    books.run(JULY)
    books.ok("statements", "--month", JULY, "--out", again)
    assert csv_files(again) == csv_files(issued)
    assert cells(again / "statements" / "NORTH.xlsx") == cells(issued / "statements" / "NORTH.xlsx")


def test_each_difference_is_paid_once_with_its_cause(books):
    books.load_month(JUNE)
    books.close()
    books.load(books.scenario().determine("NOTF", "07:00"))
    books.run()
    [change] = [item.adjustment for item in pending_adjustments(books.workspace)]
    assert (change.issued_gbp, change.recalculated_gbp, change.amount_gbp) == (540, 240, -300)
    assert change.cause == (
        "Run 2: availability went from £540.00 to £240.00; NOTF now stands. "
        "Since it was issued: load 2 changed determinations."
    )
    books.load_month(JULY)
    books.run(JULY)
    assert books.issue(JULY, "--preliminary") == books.issue(JULY) == {"NORTH": (-300, 240)}
    books.ok("retract", 2, "--reason", "It was notified")
    books.reprice("4.01")
    books.run()
    assert "retracted load 2 (It was notified)" in books.ok("adjustments")
    assert books.close(AUGUST) == {"NORTH": (Decimal("301.35"), Decimal("301.35"))}
    assert books.close("2025-09") == {}


def test_an_adjustment_follows_a_unit_to_a_provider_with_no_contract(books):
    books.load_month(JUNE)
    books.close()
    books.ok("load", books.file({"unit_id": "U", **UNIT, "provider_id": "SOUTH"}))
    books.run()
    assert "already issued" in books.refused("issue", "--month", JUNE, "--provider", "SOUTH")
    assert books.close(JULY) == {"NORTH": (-540, -540), "SOUTH": (540, 540)}
    assert [row["vat_gbp"] for row in read_csv(books.out / "statements.csv")] == ["-108.00", "108.00"]
    assert "the unit belongs to SOUTH, not NORTH" in books.ledger()[2]["cause"]


def test_a_provider_held_back_is_paid_by_its_own_statement_and_not_twice(books):
    books.load_month(JUNE, **TWO)
    books.run()
    assert "Use one of: NORTH, SOUTH" in books.refused("issue", "--month", JUNE, "--hold", "SOTH", status=2)
    assert books.issue(JUNE, "--provider", "NORTH") == {"NORTH": (0, 540)}
    assert "already issued" in books.refused("issue", "--month", JUNE, "--provider", "NORTH")
    assert "already issued" in books.refused("issue", "--month", JUNE, "--hold", "SOUTH")
    books.load(books.scenario().contract("U", price="5.00").contract("V", price="6.00"))
    books.run()
    books.load_month(JULY, **TWO)
    assert books.close(JULY) == {"NORTH": (135, 675), "SOUTH": (0, 540)}
    assert "June 2025 is not issued to SOUTH" in books.said
    assert books.issue(JUNE) == {"SOUTH": (0, 810)}
    assert books.close(AUGUST) == {}


def test_months_issued_out_of_order(books):
    books.load_month(JUNE)
    books.load_month(JULY)
    books.run()
    assert books.close(JULY) == {"NORTH": (0, 540)}
    assert "June 2025 is not issued to NORTH" in books.said
    books.reprice("5.00", JULY)
    books.run(JULY)
    assert books.issue(JUNE) == {"NORTH": (0, 540)}
    assert books.close(AUGUST) == {"NORTH": (135, 135)}


def test_a_stale_earlier_month_is_named_and_its_wrong_adjustment_refused(books):
    books.load_month(JUNE)
    books.close()
    books.reprice("5.00")
    assert books.close(JULY) == {}
    assert "Run 1 of June 2025 is stale" in books.said
    books.run()
    books.reprice("6.00")
    books.run(AUGUST)
    assert "Its adjustments would be wrong" in books.refused("issue", "--month", AUGUST)
    books.run()
    assert books.issue(AUGUST) == {"NORTH": (270, 270)}


def test_an_adjustment_is_not_issued_at_an_old_rate_of_vat(books):
    books.load_month(JUNE)
    books.close()
    books.reprice("5.00")
    books.run()
    books.run(JULY)
    books.ok("load", books.file({"provider_id": "NORTH", "name": "North", "vat_rate": "0%"}))
    assert "the details of NORTH" in books.refused("issue", "--month", JULY)


def test_adjustments_can_be_issued_after_the_service_has_ended(books):
    books.load_month(JUNE)
    books.close()
    books.reprice("3.00")
    books.run()
    assert books.close("2026-09") == {"NORTH": (-135, -135)}
    assert "over 12 months earlier" in books.said


def test_a_manual_adjustment_is_exact_paid_once_and_not_taken_back(books):
    books.load_month(JUNE)
    books.close()
    adjust = ("adjust", "--month", JUNE, "--provider", "NORTH", "--reason", "=Agreed", "--amount")
    for bad in (
        ["0"],
        ["1.005"],
        ["abc"],
        ["1", "--unit", "X"],
        ["1", "--day", "2025-07-01"],
        ["1", "--day", "x"],
    ):
        books.refused(*adjust, *bad, status=2)
    books.ok(*adjust, "900719925474.09", "--unit", "u", "--day", "2025-06-02")
    books.ok(*adjust, "-0.01")
    total = Decimal("900719925474.08")
    assert books.close(JULY) == {"NORTH": (total, total)}
    books.run()
    assert books.close(AUGUST) == {}
    assert [(r["statement"], r["kind"], r["unit_id"], r["amount_gbp"]) for r in books.ledger()] == [
        ("1", "line", "U", "540.00"),
        ("1", "vat", "", "108.00"),
        ("2", "manual", "U", "900719925474.09"),
        ("2", "manual", "", "-0.01"),
        ("2", "vat", "", "180143985094.82"),
    ]
