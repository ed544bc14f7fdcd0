"""Correcting stored records. A clean Monday of 10 MW earns £540 at £4."""

from datetime import date

from settlement.ledger.evidence.case import stored_case
from tests.scenario import read_csv
from tests.settlement.ledger.books import JUNE, contents


def bid(reference, mw, unit="U", price="4.00", day="2025-06-02"):
    return {
        "Service Delivery From": f"{day}T04:00:00",
        "Tender Submission ID": reference,
        "Unit ID": unit,
        "Contracted MW": mw or "",
        "Market Clearing Price": price if mw else "",
        "Status": "Accepted" if mw else "Rejected",
    }


def register(books, *units):
    scenario = books.scenario()
    for unit in units:
        scenario.ready(unit)
    scenario.tables["contracts"].clear()
    books.load(scenario)


def load(books, *rows):
    return books.ok("load", books.file(*rows))


def contracted(books):
    contracts = stored_case(books.workspace, [date(2025, 6, 2)], ["U"]).contracts
    return {unit: contract.contracted_mw for (_, unit), contract in contracts.items()}


def queries(books):
    return [row["kind"] for row in read_csv(books.out / "queries.csv")]


def test_bids_in_two_loads_add_up_and_are_corrected_one_by_one(books):
    register(books, "U")
    load(books, bid("B1", 6))
    load(books, bid("B2", 4))
    assert books.run() == {"U": 540}
    load(books, bid("B1", 5))
    assert contracted(books) == {"U": 9}
    assert "conflicts with" in books.refused("load", books.file(bid("B1", 5, price="5.00")), status=2)


def test_a_bid_moved_to_another_unit_leaves_the_first(books):
    register(books, "U", "V")
    load(books, bid("B1", 10))
    assert books.run() == {"U": 540}
    load(books, bid("B1", 10, "V"))
    assert "U on 2025-06-02" in books.ok("status", "--month", JUNE)
    assert books.run() == {"V": 540}
    books.ok("retract", 3, "--reason", "It was U")
    assert books.run() == {"U": 540}


def test_a_rejection_is_stored_only_if_it_corrects_a_bid(books):
    register(books, "U")
    load(books, bid("B1", 6), bid("B2", 4))
    assert books.run() == {"U": 540}
    before = contents(books.workspace)["records"].total()
    assert "is now rejected" in load(books, bid("B1", 0), bid("B2", 0, day="2025-06-03"), bid("B3", 0))
    assert contents(books.workspace)["records"].total() == before + 1
    assert contracted(books) == {"U": 4}
    load(books, bid("B1", 0, ""))
    books.ok("retract", 3, "--reason", "Sent twice")
    assert contracted(books) == {"U": 4}
    books.ok("retract", 4, "--reason", "It was accepted")
    assert books.run() == {"U": 540}


def test_a_bid_that_gains_its_unit_id_loses_its_query(books):
    register(books, "U")
    load(books, bid("B1", 10, ""))
    assert (books.run(), queries(books)) == ({}, ["no_unit_id"])
    load(books, bid("B1", 10))
    assert (books.run(), queries(books)) == ({"U": 540}, [])


def test_bids_in_two_spellings_add_up_once_their_unit_is_registered(books):
    register(books, "U")
    load(books, bid("B1", 6, "V"), bid("B2", 4, "v"))
    register(books, "V")
    assert books.run() == {"V": 540}


def test_our_contracts_and_nesos_bids_correct_each_other(books):
    books.load_month(JUNE)
    load(books, bid("B1", 5), bid("B2", 3))
    assert contracted(books) == {"U": 8}
    books.reprice("5.00")
    assert books.run() == {"U": 675}
    load(books, bid("B1", 6))
    assert contracted(books) == {"U": 9}
    load(books, bid("B1", 0), bid("B2", 0))
    assert books.run() == {}
