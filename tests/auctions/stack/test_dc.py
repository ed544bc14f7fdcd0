import pytest

HEAD = "bid_id,mw,price,rtm"
BUY = ("--requirement", 100, "--max-price", 10)


def test_each_bid_is_paid_its_own_price_and_gets_the_first_code_that_applies(auction):
    bids = (
        f"{HEAD},withdrawn,tested_mw / A,40,1,no,, / NO-RTM,30,2,no,, / B,50,3,yes,,50 / BOTH,30,4,no,,"
        " / C,10,10,no,no, / DEAR,50,11,no,, / CAP,51,12,no,, / TESTED,9,12,yes,,8 / GONE,60,,,yes,"
    )
    run = auction("dc", bids, *BUY, "--no-rtm-limit", 50)
    rejected = {"NO-RTM": "3", "BOTH": "2", "DEAR": "1", "CAP": "4", "TESTED": "4", "GONE": "5"}
    assert run.awards("code") == {"A": "", "B": "", "C": "", **rejected}
    assert list(filter(None, run.awards("price_paid").values())) == ["1.00", "3.00", "10.00"]
    assert run.column("summary", "no_rtm_mw", "cost_gbp") == ["50 6960.00"]  # (40 + 150 + 100) x 24


def test_a_bid_is_never_curtailed(auction):
    run = auction("dc", f"{HEAD},min_mw / A,50,1,yes,1", "--requirement", 49, "--max-price", 5)
    assert run.awards("code") == {"A": "2"}
    assert "min_mw has no effect" in run.out


def test_splitting_a_bid_does_not_get_round_the_unit_cap(auction):
    bids = f"{HEAD},unit_id / A,30,1,yes,U / B,30,2,yes,U"
    assert auction("dc", bids, *BUY).awards("code") == {"A": "", "B": "4"}
    assert auction("dc", bids, *BUY, "--unit-cap", 60).awards("code") == {"A": "", "B": ""}


def test_a_days_cost_follows_the_clocks(auction):
    days = ("2020-10-24", "2020-10-25", "2021-03-28")
    bids = " / ".join([f"{HEAD},service_day", *(f"A,10,1.5,yes,{day}" for day in days)])
    run = auction("dc", bids, buy="service_day,mw,price / ,100,9 / 2020-10-25,10,2")
    assert run.column("summary", "start", "hours", "requirement_mw", "cost_gbp") == [
        "2020-10-23T22:00:00Z 24 100 360.00",
        "2020-10-24T22:00:00Z 25 10 375.00",
        "2021-03-27T23:00:00Z 23 100 345.00",
    ]


@pytest.mark.parametrize(
    ("flags", "tables", "message"),
    [
        (BUY[:2], {}, "incomplete"),
        (BUY[:2], {"buy": "mw,price / 9,9"}, "given twice"),
        ((), {"buy": "mw,price / 9,9 / 20,5"}, "no steps"),
        ((*BUY, "--unit-cap", "-1"), {}, "--unit-cap: -1 is below zero"),
        (("--requirement", "nan", *BUY[2:]), {}, "--requirement"),
        ((*BUY, "--day", "soon"), {}, "--day"),
    ],
)
def test_the_buy_side_is_checked(auction, flags, tables, message):
    run = auction("dc", f"{HEAD} / A,10,1,yes", *flags, **tables)
    assert run.status == 2
    assert message in run.err


def test_metering_is_never_assumed(auction):
    assert "column rtm" in auction("dc", f"{HEAD} / A,10,1,", *BUY).err


def test_a_change_of_letter_case_does_not_get_round_the_unit_cap(auction):
    bids = "bid_id,unit_id,mw,price,rtm / A,bat-1,40,1,yes / B,BAT-1,40,2,yes"
    run = auction("dc", bids, "--requirement", "100", "--max-price", "5")
    assert run.awards("code") == {"A": "", "B": "4"}
