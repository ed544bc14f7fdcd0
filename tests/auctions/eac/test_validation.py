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
