from datetime import date
from hashlib import sha256
from itertools import pairwise

import pytest

from auctions.stack.efa import efa_block
from market.calendar.instants import HOUR

HEAD = "block,bid_id,mw,min_mw,price"
BUY = "block,mw,price / 1,100,10 / 2,100,10 / 7,30,10"


def test_a_misfit_stops_its_own_block_only(auction):
    bids = f"{HEAD} / 1,A,98,,5 / 1,B,12,8,6 / 1,C,1,,8 / 2,A,90,,5 / 2,B,12,8,6"
    run = auction("ffr", bids, buy=BUY)
    assert run.column("awards", "accepted_mw", "price_paid") == ["98 5.00", "0 ", "0 ", "90 6.00", "10 6.00"]
    assert "stopped at bid B" in run.awards("reason")["C"]
    assert run.column("summary", "block", "shortfall_mw", "clearing_price") == [
        "1 2 5.00",
        "2 0 6.00",
        "7 30 ",
    ]


def test_rank_decides_a_tie_whatever_the_ratios(auction):
    run = auction("ffr", f"{HEAD},rank / 7,A,30,,5,1 / 7,B,30,1,5,2", buy=BUY)
    assert run.awards("accepted_mw") == {"A": "30", "B": "0"}


@pytest.mark.parametrize(
    ("friday", "hours"), [(date(2019, 10, 25), 5), (date(2019, 3, 29), 3), (date(2019, 4, 26), 4)]
)
def test_the_blocks_fill_the_week(friday, hours):
    blocks = [efa_block(friday, number) for number in range(1, 43)]
    assert [block.length / HOUR for block in blocks] == [4] * 6 + [hours] + [4] * 35
    assert all(first.end == second.start for first, second in pairwise(blocks))


@pytest.mark.parametrize("day", ["2019-10-25", "2019-10-26"])
def test_the_week_has_its_timetable_and_late_bids_are_rejected(auction, day):
    bids = f"{HEAD},submitted_at / 7,LATE,99,,1,2019-10-24 12:00:01 / 7,A,10,,2,2019-10-24 12:00"
    run = auction("ffr", bids, "--day", day, buy=BUY)
    assert run.column("awards", "code", "cost_gbp") == ["4 ", " 100.00"]
    assert run.column("summary", "start", "end")[2] == "2019-10-26T22:00:00Z 2019-10-27T03:00:00Z"
    assert run.table("timetable") == [
        {
            "service_day": "2019-10-25",
            "hash_published_by": "2019-10-24T09:00:00Z",
            "bids_close": "2019-10-24T11:00:00Z",
            "results_published_by": "2019-10-25T11:00:00Z",
            "delivery_starts": "2019-10-25T22:00:00Z",
            "delivery_ends": "2019-11-01T23:00:00Z",
        }
    ]


def test_the_hash_is_made_and_verified(auction, stor, tmp_path):
    buy, bids = tmp_path / "order.csv", f"{HEAD} / 1,A,10,,5"
    buy.write_bytes(b"block,mw,price\n1,100,10\n")
    digest = sha256(buy.read_bytes()).hexdigest()
    assert stor("auction", "ffr-hash", buy).out == f"{digest}\n"
    changed = auction("ffr", bids, "--hash", digest, buy="block,mw,price / 1,100,11")
    assert changed.status == 1
    assert not changed.folder.exists()
    assert auction("ffr", bids, "--hash", "", buy=buy).status == 2
    assert auction("ffr", bids, "--hash", digest.upper(), buy=buy).column("summary", "buy_sha256") == [digest]


def test_a_faulty_buy_order_gets_no_hash(stor, tmp_path):
    (tmp_path / "order.csv").write_text("block,mw,price\n43,100,10\n")
    assert stor("auction", "ffr-hash", tmp_path / "order.csv")[:2] == (2, "")


@pytest.mark.parametrize(
    ("bids", "message"),
    [
        (f"{HEAD} / 43,A,10,,5", "no block 43"),
        (f"{HEAD} / 3,A,10,,5", "no buy order for block 3"),
        (f"{HEAD},service_day / 1,A,10,,5,2019-10-28", "is a Monday"),
        (f"{HEAD},submitted_at / 1,A,10,,5,2019-10-24 11:00", "the week is not known"),
    ],
)
def test_bad_input_is_explained(auction, bids, message):
    run = auction("ffr", bids, buy=BUY)
    assert run.status == 2
    assert message in run.err
