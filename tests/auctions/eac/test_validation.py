import pytest

from tests.auctions.eac.books import SECOND, child, parent, substitute, times


@pytest.fixture
def orders(orders):
    """A book with one sound trade in it, which must go on whatever else is wrong."""
    orders.basket(parent(1, DRH=10))
    orders.buy("DRH", 10, 5)
    return orders


def rejections(orders):
    cleared = orders.clear()
    assert cleared.ratios[0] == 1
    return {
        code.removeprefix("INVALID ") if code.startswith("INVALID") else None for code in cleared.codes[1:]
    }


@pytest.mark.parametrize(
    ("offer", "paragraph"),
    [
        ([parent("1.005", DCL=1)], "8.2.7"),
        ([parent("-20.01", DCL=1)], "8.2.7"),
        ([parent(1, DCL=1), child(1000, DCL=1)], "8.2.7"),
        ([parent(-20, DCL=0), child("999.99", DCL=1)], None),
        ([parent(1, DCL="1.5")], "8.3.3"),
        ([parent(1, DCL=-1)], "8.3.3"),
        ([parent(1, DCL=1), child(1, DCL=0)], "8.3.3"),
        ([parent(1, **{"": ""}), child(1, DCL=1)], None),
        ([parent(1, DCL=1), child(1, **{"": 1})], "8.3.1"),
        ([parent(1, DCL=1, dcl=2)], "8.3.2"),
        ([child(1, DCL=1)], "8.4.5"),
        ([parent(1, DCL=1), parent(1, DCH=1)], "8.4.5"),
        ([parent(1, DCL=1), *[child(1, DCL=1)] * 11], "8.4.5"),
        ([parent(1, DCL=1), *[substitute(1, DCL=1)] * 11], "8.4.5"),
        ([parent(1, DCL=1, DCH=1), *[child(1, DCL=1, DCH=1), substitute(1, DCL=1)] * 10], None),
    ],
)
def test_baskets(orders, offer, paragraph):
    orders.basket(*offer)
    assert rejections(orders) == {paragraph}


@pytest.mark.parametrize(
    ("cells", "paragraph"),
    [
        ({"registeredAuctionParticipant": "Other"}, "8.2.1"),
        ({"registeredAuctionParticipant": "ACME"}, None),
        ({"orderID": 2}, None),
        ({"orderID": 2, "productID": 2, "orderType": "CHILD"}, "8.2.2"),
        ({"orderType": "CHILD"}, "8.2.6"),
        ({"priceLimit": 2}, "8.2.7"),
        ({"auctionUnit": "Other"}, "8.4.4"),
        (times(SECOND), "8.4.4"),
        ({"loopedBasketID": 5}, "8.5"),
        ({"orderEntryTime": "2026-10-31T13:59:59"}, None),
        ({"orderEntryTime": "2026-10-31T14:00:00"}, "8.7"),
        ({"orderEntryTime": "2026-10-18T07:00:00"}, None),  # 08:00 in summer time
        ({"orderEntryTime": "2026-10-18T06:59:59"}, "8.7"),
    ],
)
def test_one_row_of_a_parent_with_two_products(orders, cells, paragraph):
    orders.basket(parent(1, DCL=1, DCH=1))
    orders.sells[-1] |= cells
    assert rejections(orders) == {paragraph}


@pytest.mark.parametrize(
    ("second", "paragraph"),
    [
        ({"window": SECOND}, None),
        ({"window": (3, 7)}, "8.5"),
        ({"window": (24, 28)}, "8.5"),
        ({"window": SECOND, "unit": "B"}, "8.5"),
    ],
)
def test_loops(orders, second, paragraph):
    orders.basket(parent(1, DCL=1), unit="A", loop="7")
    orders.basket(parent(1, DCL=1), **{"unit": "A", "loop": "7.0"} | second)
    assert rejections(orders) == {paragraph}


def test_an_invalid_basket_takes_its_loop_with_it(orders):
    orders.basket(parent(1, DCL=1), unit="A", loop="7")
    orders.basket(parent(1, DCL="0.5"), unit="A", loop="7", window=SECOND)
    orders.buy("DCL", 1, 5)
    assert orders.clear().codes == ["", "INVALID 8.5", "INVALID 8.3.3"]


@pytest.mark.parametrize(
    ("cells", "codes"),
    [
        ({"orderID": 2}, ["INVALID 7.2.1"] * 2),
        ({"quantity": "1.5"}, ["NO_TRADE 9.2.13", "INVALID 7.2.4"]),
        ({"price": "1.001"}, ["NO_TRADE 9.2.13", "INVALID 7.2.5"]),
        ({"price": 1000}, ["NO_TRADE 9.2.13", "INVALID 7.2.5"]),
        ({"auctionProduct": "DCL"}, ["INVALID 7.3"] * 2),
        (times(SECOND), ["INVALID 7.3"] * 2),
    ],
)
def test_buy_orders(orders, cells, codes):
    orders.buy("DCL", 1, 5, family="F")
    orders.buy("DCH", 1, 5, family="F")
    orders.buys[-1] |= cells
    assert orders.clear().buy_codes == ["", *codes]


def test_checks_not_made_are_named(orders):
    orders.basket(parent(1, DCL=1), orderEntryTime="")
    orders.buy("DCL", 1, 5, orderEntryTime="2026-10-31T15:00:00")
    orders.buy("DLC", 1, 5)
    registration, entry, late, misspelt = orders.clear().notes
    assert "(8.6)" in registration
    assert "(8.7) were not checked on 1 " in entry
    assert "buy order 2" in late
    assert misspelt == "there is no sell order for DLC"


def test_a_book_with_nothing_valid_clears_to_nothing(orders):
    orders.sells[0]["quantity"] = orders.buys[0]["quantity"] = "0.5"
    totals = orders.clear().totals
    assert (totals.welfare_gbp, totals.status, totals.invalid_baskets) == (0, "optimal", 1)


def test_sell_windows_in_the_wrong_time_zone_are_named(orders):
    orders.basket(parent(1, DCL=5), window=(21, 25))
    orders.buy("DCL", 5, 9, window=(20, 24))
    *_, misaligned, days = orders.clear().notes
    assert "cannot trade: 1, such as DCL offered for" in misaligned
    assert "2 service days, 2026-11-01 to 2026-11-02" in days


def test_a_window_that_ends_with_the_day_raises_no_doubt(orders):
    orders.basket(parent(1, DRH=5), window=(20, 24))
    assert len(orders.clear().notes) == 1  # that there is no registration


@pytest.mark.parametrize("gap", ["nan", "NaN", "<NA>"])
def test_a_gap_saved_by_pandas_is_no_loop_and_no_family(orders, gap):
    orders.basket(parent(1, DCL=5), loop=gap)
    orders.basket(parent(1, DCH=5), loop=gap)
    orders.buy("DCL", 5, 9, family=gap)
    orders.buy("DCH", 5, 9, family=gap)
    assert orders.clear().ratios == [1, 1, 1]


def test_a_unit_in_two_letter_cases_still_wins_one_basket_at_a_time(orders):
    orders.basket(parent(1, DCL=5), unit="bat-1")
    orders.basket(parent(2, DCL=5), unit="BAT-1")
    orders.buy("DCL", 10, 9)
    cleared = orders.clear()
    assert cleared.codes == ["", "", "EXCLUDED 9.2.8"]
    assert "bat-1 and BAT-1 are taken to be one unit, BAT-1" in cleared.notes


def test_a_loop_is_known_under_an_everyday_heading(orders):
    orders.basket(parent(1, DCL=5), unit="A", loop="7")
    orders.basket(parent(1, DCL=5), unit="A", loop="7", window=SECOND)
    orders.buy("DCL", 5, 9)
    for row in orders.sells:
        row["Loop ID"] = row.pop("loopedBasketID")
    assert orders.clear().ratios == [1, 0, 0]


def test_a_basket_that_rounding_leaves_at_a_loss_is_named(orders):
    # 0.9 MW of DCH at 9 lets the other prices fall by 8.10 in all, and is then rounded down to 0 MW.
    orders.basket(parent(3, DCL=1), substitute(0, DCH=1, DML=10))
    orders.buy("DCL", 1, 2)
    orders.buy("DCH", 1, 9)
    orders.buy("DML", 9, 0)
    assert "basket 2 earns £8.10 less" in orders.clear().notes[-1]
