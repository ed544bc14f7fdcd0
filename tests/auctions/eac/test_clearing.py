import random
from decimal import Decimal
from fractions import Fraction

import pytest

from auctions.eac import auction
from auctions.eac.clearing.prices import Prices
from market.problems import RefusedError
from tests.auctions.eac.books import FIRST, SECOND, child, parent, read, substitute


def test_the_best_basket_is_passed_over_when_no_price_can_pay_it(orders):
    # 15 MW at 6 would need the buyer at 5 to take the last 5 MW, and that buyer caps the price below 6.
    orders.basket(parent(6, DCL=15))
    orders.basket(parent(12, DCL=10))
    orders.buy("DCL", 10, 20, paradoxical=True)
    orders.buy("DCL", 20, 5)
    cleared = orders.clear()
    assert (cleared.ratios, cleared.prices, cleared.totals.welfare_gbp) == ([0, 1], ["12.00"], 80)
    assert (cleared.codes, cleared.buy_codes) == (["NOT_CHOSEN 9.2.14", ""], ["", "OUTBID 9.2.12"])


def test_overholding_takes_the_surplus_above_its_own_price(orders):
    orders.basket(parent(6, DCL=15))
    orders.buy("DCL", 10, 20)
    orders.buy("DCL", 20, 0, paradoxical=True)
    cleared = orders.clear()
    assert [row["acceptanceRatio"] for row in cleared.buys] == ["1.000000000000", "0.250000000000"]
    assert (cleared.totals.welfare_gbp, cleared.totals.procurement_cost_gbp) == (110, 90)


def test_a_seller_clears_at_the_buyers_limit(orders):
    orders.basket(parent(5, DCL=10))
    orders.buy("DCL", 10, 5)
    assert orders.clear().prices == ["5.00"]


def test_a_loop_carries_a_basket_at_a_loss(orders):
    orders.basket(parent(7, DCL=10), unit="A", loop="9")
    orders.basket(parent(7, DCL=10), unit="A", loop="9", window=SECOND)
    orders.buy("DCL", 10, 4)
    orders.buy("DCL", 10, 11, window=SECOND)
    cleared = orders.clear()
    # Every pair that sums to 14 costs the same, so the first price is the lowest that can be.
    assert (cleared.ratios, cleared.prices) == ([1, 1], ["3.00", "11.00"])


@pytest.mark.parametrize(("window", "codes"), [(SECOND, ["", ""]), ((3.5, 4), ["", "EXCLUDED 9.2.8"])])
def test_windows_that_only_touch_do_not_exclude_each_other(orders, window, codes):
    orders.basket(parent(1, DCL=10), unit="A")
    orders.basket(parent(2, PQR=10), unit="A", window=window)
    orders.buy("DCL", 10, 5)
    orders.buy("PQR", 10, 5, window=window)
    assert orders.clear().codes == codes


@pytest.mark.parametrize(("kind", "executed"), [(child, "3"), (substitute, "2")])
def test_half_a_megawatt_goes_up_for_a_child_and_down_for_a_substitute(orders, kind, executed):
    orders.basket(parent(0, DCL=0), kind(1, DCH=6, DCL=15))
    orders.buy("DCH", 1, 9)  # so the ratio is a sixth, and DCL matches 2.5 MW
    orders.buy("DCL", 15, 9)
    cleared = orders.clear()
    assert cleared.column("acceptanceRatio")[1] == "0.166666666667"
    assert cleared.column("executedQuantity") == ["0", "1", executed]
    assert [row["clearedVolume"] for row in cleared.summary] == ["1", executed]


def test_a_price_is_raised_to_the_next_whole_penny(orders):
    orders.basket(parent(10, DCL=1), child(0, DCL=2))
    orders.buy("DCL", 3, 20)
    assert orders.clear().prices == ["3.34"]


def test_contracts_add_up_the_orders_of_a_unit(orders):
    orders.basket(parent(1, DCL=10, DCH=4), child(1, DCL=5), child(30, DCH=1))
    orders.buy("DCL", 20, 9)
    orders.buy("DCH", 20, 9)
    contracts = orders.clear().contracts
    assert [(row["auctionProduct"], row["executedQuantity"]) for row in contracts] == [
        ("DCH", "4"),
        ("DCL", "15"),
    ]


def test_each_order_not_accepted_in_full_has_its_reason(orders):
    orders.basket(
        parent(0, DCL=0), substitute(1, DCL=10), substitute(1, DCL=5), child(8, DCL=1), child(1, DRH=1)
    )
    orders.basket(parent(9, DCL=1), child(9, DCL=1))
    orders.basket(parent(0, DCL=0), child(9, DCL=1))
    orders.buy("DCL", 10, 5, family="1")
    orders.buy("DML", 10, 5, family="1")
    orders.buy("DCL", 0, 5)
    orders.buy("DMH", 10, 5)
    cleared = orders.clear()
    assert cleared.codes == [
        *("", "", "SUBSTITUTED 9.2.3", "AT_A_LOSS 9.2.9", "NO_TRADE 9.2.13"),
        *("AT_A_LOSS 9.2.10", "PARENT_REJECTED 9.2.6", "NO_VOLUME 9.1.1", "PARENT_REJECTED 9.2.6"),
    ]
    assert cleared.buy_codes == ["", "SUBSTITUTED 9.2.5", "NO_VOLUME 7.2.4", "NO_TRADE 9.2.13"]
    assert cleared.prices == ["1.00", "", "", ""]


@pytest.mark.parametrize("gap", [None, Fraction(1, 10_000)])
@pytest.mark.parametrize("offer", [[parent(1, DCL=5)], [parent(0, DCL=0), child(1, DCL=5)]])
def test_ties_go_to_the_lowest_ids(orders, offer, gap):
    for _ in range(12):
        orders.basket(*offer)
    orders.buy("DCL", 15, 5)
    assert [row["auctionUnit"] for row in orders.clear(gap=gap).contracts] == ["U1", "U2", "U3"]


def test_ties_between_unlike_baskets_go_to_the_lowest_ids(orders):
    for mw in (4, 6, 10, 3, 7):
        orders.basket(parent(1, DCL=mw))
    orders.buy("DCL", 10, 5)
    assert orders.clear().ratios == [1, 1, 0, 0, 0]


def crowd(orders, baskets):
    chance = random.Random(1)
    for number in range(baskets):
        offer = parent(chance.randint(1, 4), DCL=chance.randint(1, 9)), child(chance.randint(1, 4), DCH=5)
        orders.basket(*offer, unit=f"U{number % 20}", window=chance.choice((FIRST, SECOND)))
    for window in (FIRST, SECOND):
        orders.buy("DCL", 41, 5, window=window)
        orders.buy("DCH", 23, 5, window=window)


def test_the_order_of_rows_changes_nothing(orders):
    crowd(orders, 60)
    before = orders.clear()
    random.Random(2).shuffle(orders.sells)
    orders.buys.reverse()
    assert orders.clear() == before


def test_with_no_time_the_result_is_valid_and_says_how_far_from_proven_it_is(orders):
    orders.basket(parent(1, DCL=6))
    orders.basket(parent(2, DCL=6))
    orders.buy("DCL", 10, 5)
    totals = orders.clear(seconds=0).totals
    # Only a search can show that the second basket cannot be cut to 4 MW, for another 12.
    assert (totals.welfare_gbp, totals.welfare_bound_gbp, totals.gap_percent) == (24, 36, 50)
    assert (totals.status, orders.clear().totals.status) == ("stopped", "optimal")


def test_a_result_that_fails_the_audit_is_not_written(orders, monkeypatch):
    def a_penny_short(book, *_):
        return Prices({book.markets[0]: 99}, True)

    monkeypatch.setattr(f"{auction.clear.__module__}.least_cost_prices", a_penny_short)
    orders.basket(parent(1, DCL=10))
    orders.buy("DCL", 10, 5)
    with pytest.raises(RefusedError, match=r"9\.2\.10"):
        orders.clear()
    assert not (orders.folder / "out").exists()


@pytest.mark.parametrize(("name", "gap"), [("book-1", 0), ("book-2", 0), ("day-1", Decimal("0.0001"))])
def test_worked_books_reach_their_best_welfare(stor, shared, tmp_path, name, gap):
    case = shared / "cases" / "eac" / name
    assert stor("auction", "eac", case / "sell.csv", "--buy", case / "buy.csv", "--out", tmp_path).status == 0
    [totals], best = read(tmp_path / "clearing.csv"), Decimal((case / "best.txt").read_text())
    welfare, bound = Decimal(totals["welfare_gbp"]), Decimal(totals["welfare_bound_gbp"])
    assert welfare <= best <= bound <= welfare * (1 + gap)
