import re

from tests.scenario import MORNING
from tests.settlement.ledger.books import JUNE, pn


def test_status_lists_what_is_missing_before_any_run(books):
    scenario = books.scenario().ready(windows=[MORNING]).meter("08:00", "08:10", None)
    scenario.unit("B", bm_unit_id="T_B-1").contract("B")
    scenario.json["PN"] = [pn("T_B-1", 0, end="2025-06-02T20:00:00Z")]
    books.load(scenario)
    said = books.ok("status", "--month", JUNE)
    both = "2 Jun 06:30 to 14:00 BST; 2 Jun 16:00 to 22:00 BST"
    assert re.findall(r"^2025-06-02 +(\w) +(\w+) +(.*)$", said, re.M) == [
        ("B", "B1610", both),
        ("B", "BOD", both),
        ("B", "MEL", both),
        ("B", "PN", "2 Jun 21:00 to 22:00 BST"),
        ("U", "declaration", "2 Jun 16:00 to 22:00 BST"),
        ("U", "metering", "2 Jun 08:00 to 08:10 BST"),
    ]
    assert "Days with no contract: 1, 3, 4," in said
    assert "Latest run: none" in said
    # Business days 8 and 18 of July 2025, which starts on a Tuesday.
    assert "Preliminary statements: due 2025-07-10; none issued" in said
    assert "Final statements: due 2025-07-24; none issued" in said


def test_status_follows_a_month_through_its_life(books):
    books.load(books.scenario().ready().meter("08:00", "08:10", None))
    books.close(JUNE, "--accept-queries")
    said = books.ok("status", "--month", JUNE)
    assert "up to date\nOpen queries: 1 (unmetered 1)" in said
    assert "2025-07-24; issued to NORTH" in said
    books.reprice("5.00")
    assert "stale: later loads change U on 2025-06-02" in books.ok("status", "--month", JUNE)
    books.run()
    assert "waiting for a statement: 1, £135.00" in books.ok("status", "--month", JUNE)
