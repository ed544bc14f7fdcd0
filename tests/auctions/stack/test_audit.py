import csv
from decimal import Decimal

import pytest

RESULTS = (
    "Tender Submission ID,Service Delivery From,Unit ID,Tendered MW,Minimum Acceptable MW,Contracted MW,"
    "Tendered Availability Price,Market Clearing Price,Status"
)
DAY = "2025-06-02 04:00:00Z"
OVERHELD = (
    f"{RESULTS} / A,{DAY},U1,10,,10,1,2,Accepted / B,{DAY},,10,10,10,2,2,Accepted"
    f" / C,{DAY},U3,9,0,,8,,Rejected"
)
MASTERDATA = (
    "Market Name,Delivery Date,Unique bid number,Response Unit,Volume offered,Volume Accepted,"
    "Availability Fee,Total Cost,RTM/no RTM,Accepted/Rejected,Rejection code"
)
FOUND = ("differences", "bid_id", "field", "published", "recleared")


def test_overholding_is_listed_and_no_contracts_are_left(auction):
    assert "Settle from that" in auction("stor", OVERHELD, buy="mw,price / 15,5").out
    run = auction("stor", OVERHELD, "--audit", buy="mw,price / 15,5")
    assert run.status == 1
    assert run.column(*FOUND) == ["A price_paid 2 1.00", "B accepted_mw 10 0"]
    assert run.column("summary", "requirement_mw", "published_mw") == ["15 20"]
    assert not (run.folder / "contracts.csv").exists()


def test_a_result_that_follows_the_rules_passes(auction):
    run = auction("stor", OVERHELD, "--audit", buy="mw,price / 20,5")
    assert (run.status, run.table("differences")) == (0, [])


def test_an_audit_needs_a_result(auction):
    run = auction("ffr", "block,bid_id,mw,price / 1,A,9,1", "--audit", buy="block,mw,price / 1,9,9")
    assert run.status == 2
    assert "no published result" in run.err


def test_a_result_in_our_own_columns_is_audited(auction):
    bids = "block,bid_id,mw,price,accepted_mw / 1,A,8,1,8 / 1,B,5,2,0 / 1,C,1,3,1"
    assert auction("ffr", bids, "--audit", buy="block,mw,price / 1,9,9").column(*FOUND) == [
        "C accepted_mw 1 0"
    ]


def test_masterdata_costs_and_codes_are_checked(auction):
    rows = (
        "DC LF,25-10-20,A,A,10,10,2,480,RTM,Accepted,",  # a 25-hour day
        "DC LF,25-Oct-20,B,B,9,9,1.11111111,250,RTM soon,Accepted,",
        "DC LF,25/10/2020,C,C,10,0,3,,no-RTM,Rejected,2",
        "Withdraw,25-10-20,D,D,10,0,,,no RTM,Rejected,",
    )
    run = auction("dc", " / ".join([MASTERDATA, *rows]), "--audit")
    assert run.column(*FOUND) == ["A cost_gbp 480 500.00", "C code 2 1"]
    assert run.awards("code")["D"] == "5"
    assert "took 'RTM soon' to mean no RTM" in run.out


def test_the_real_margin_of_23_november_2023(auction, shared):
    run = auction("stor", shared / "data/neso/auction_results_2023-11-23_margin.csv", buy="mw,price / 487,10")
    assert "SEEL-1 172 0.30" in run.column("contracts", "unit_id", "contracted_mw", "availability_price")


def test_the_real_masterdata(auction, shared):
    path = shared / "data/neso/dynamic_containment_masterdata.csv"
    run = auction("dc", path, "--audit")
    costs = run.awards("cost_gbp")
    with path.open(newline="", encoding="utf-8") as file:
        accepted = [row for row in csv.DictReader(file) if row["Accepted/Rejected"] == "Accepted"]
    assert (len(costs), len(accepted)) == (3662, 3127)
    assert all(Decimal(costs[row["Unique bid number"]]) == Decimal(row["Total Cost"]) for row in accepted)
    assert run.column(*FOUND) == ["20210404 GBND-2 accepted_mw 0 2"]


@pytest.mark.parametrize(("price", "found"), [(1, []), (2, ["B code 3 2"])])
def test_a_code_that_another_draw_would_give_is_no_difference(auction, price, found):
    # In the order A, B, C, B fits the 25 MW but takes no-RTM to 20. After C, it does not fit at all.
    bids = f"bid_id,mw,price,rtm,accepted_mw,code / A,10,1,no,10, / B,10,{price},no,0,3 / C,6,1,no,6,"
    run = auction("dc", bids, "--audit", "--requirement", "25", "--max-price", "5", "--no-rtm-limit", "16")
    assert run.column(*FOUND) == found


def test_our_own_awards_pass_when_a_bid_came_late(auction, tmp_path):
    header = "service_day,block,bid_id,mw,price,submitted_at"
    bids = f"{header} / 2025-06-06,1,A,5,1,2025-06-05 12:01 / 2025-06-06,1,B,5,2,2025-06-05 12:00"
    run = auction("ffr", bids, buy="block,mw,price / 1,9,9")
    assert run.awards("accepted_mw") == {"A": "0", "B": "5"}
    awards = (run.folder / "awards.csv").rename(tmp_path / "published.csv")
    assert auction("ffr", awards, "--audit", buy="block,mw,price / 1,9,9").status == 0
