from pathlib import Path
from xml.etree import ElementTree

import pytest

import auctions
from auctions.eac.limits import PriceLimits
from settlement.cli import eac
from tests.auctions.eac.books import parent, read

EXAMPLE = Path(auctions.__file__).parent / "examples" / "eac"


@pytest.fixture
def clear(stor, orders):
    orders.basket(parent(1, DCL=10), auctionID=1)
    orders.buy("DCL", 10, 5, auctionID=1)

    def run(*options):
        sell, buy = orders.files()
        return stor("auction", "eac", sell, "--buy", buy, "--out", orders.folder / "out", *options)

    return run


def test_the_example(stor, tmp_path):
    books = EXAMPLE / "sell.csv", "--buy", EXAMPLE / "buy.csv"
    ran = stor("auction", "eac", *books, "--registration", EXAMPLE / "registration", "--out", tmp_path)
    # Buyers' value is 720 + 400 + 600, 720 + 200 and 540 + 200 + 450.
    # Sellers ask 80 + 30 + 180 + 90, 200 + 37.5 + 35 + 40 and 200 + 165 + 32.5 + 50.
    assert "Welfare £2,690.00: proven the best" in ran.out
    invalid = [row for row in read(tmp_path / "sell_orders.csv") if "INVALID" in row["reasonRejected"]]
    assert [(row["basketID"], row["reasonRejected"][:13]) for row in invalid] == [("110", "INVALID 8.6.3")]
    assert {"DCL", "DCH", "DRL"} <= set(ElementTree.parse(tmp_path / "prices.svg").getroot().itertext())


def test_the_example_runs_with_one_command_and_spares_a_users_edits(stor, tmp_path):
    for _ in range(2):
        ran = stor("auction", "example", "eac", "--out", tmp_path)
        assert (ran.status, "Welfare £2,690.00" in ran.out, "baskets 1," in ran.out) == (0, True, True)
    assert stor("auction", "eac-audit", tmp_path).status == 0
    assets = tmp_path / "example-eac" / "registration" / "assets.csv"
    assets.write_text("mine")
    assert "has been edited" in stor("auction", "example", "eac", "--out", tmp_path).err
    assert assets.read_text() == "mine"


def test_unit_capacities(stor):
    ran = stor("auction", "eac-units", EXAMPLE / "registration", "--day", "2026-11-01")
    assert "BIRCH-1 Synthetic Storage Ltd H DRL 21 low 25" in " ".join(ran.out.split())
    assert stor("auction", "eac-units", EXAMPLE / "registration", "--day", "soon").status == 2


@pytest.mark.parametrize(
    ("side", "column", "value"),
    [
        ("sells", "flexibleGroupID", "4"),
        ("sells", "minimumConsecutiveWindows", "2"),
        ("buys", "joinedFamily", "4"),
        ("sells", "priceLimit", "cheap"),
        ("sells", "quantity", ""),
        ("sells", "deliveryEnd", "2026-10-31T23:00:00"),
        ("buys", "auctionID", "2"),
    ],
)
def test_bad_input_names_its_column_and_writes_nothing(clear, orders, side, column, value):
    getattr(orders, side)[0][column] = value
    ran = clear()
    assert (ran.status, f"row 2, column {column}" in ran.err) == (2, True)
    assert not (orders.folder / "out").exists()


@pytest.mark.parametrize(
    "option", ["--time-limit=-1", "--time-limit=nan", "--gap=101", "--max-price=nan", "--max-price=-21"]
)
def test_bad_options(clear, option):
    ran = clear(option)
    assert (ran.status, option.partition("=")[0] in ran.err) == (2, True)


def test_result_columns_are_ignored_and_text_stays_text(clear, orders):
    orders.sells[0] |= {"acceptanceRatio": "junk", "clearingPrice": 77, "auctionUnit": "=1+1"}
    assert clear().status == 0
    [row] = read(orders.folder / "out" / "sell_orders.csv")
    assert (row["executedQuantity"], row["clearingPrice"], row["auctionUnit"]) == ("10", "1.00", "'=1+1")


def test_results_can_be_cleared_again_but_not_over_themselves(stor, clear, orders):
    clear()
    out, again = orders.folder / "out", orders.folder / "again"
    command = "auction", "eac", out / "sell_orders.csv", "--buy", out / "buy_orders.csv", "--out"
    assert stor(*command, out).status == 2
    assert stor(*command, again).status == 0
    assert read(again / "sell_orders.csv") == read(out / "sell_orders.csv")


def test_the_audit_of_our_own_folder_reads_the_report_and_says_so(stor, clear, orders):
    clear()
    out = orders.folder / "out"
    (out / "sell.csv").write_bytes(orders.files()[0].read_bytes())
    ran = stor("auction", "eac-audit", out)
    said = ran.out + ran.err
    assert (ran.status, "No breach found in 4 rows" in said) == (0, True)
    assert "reads its sell_orders.csv, buy_orders.csv, results_summary.csv, contracts.csv" in said
    assert "passed over" not in said
    summary = out / "results_summary.csv"
    summary.write_text(summary.read_text().replace(",10,1.00", ",11,1.00"))
    ran = stor("auction", "eac-audit", out)
    assert (ran.status, "Breach, 11.2.6" in ran.out) == (1, True)


def test_orders_with_no_results_cannot_pass_an_audit(stor, clear, orders):
    orders.sells[0]["acceptanceRatio"] = ""
    ran = stor("auction", "eac-audit", orders.files()[0])
    assert (ran.status, "no results" in ran.err) == (2, True)


def test_the_options_default_to_the_market_limits():
    assert PriceLimits.parse(eac._LOWEST, eac._HIGHEST) == PriceLimits()
