from datetime import date

import pytest

from auctions.eac.registration.register import read_register
from market.problems import InputError, Report
from tests.auctions.eac.books import child, parent, substitute

FRIDAY = date(2026, 9, 18)  # the service day that starts at 23:00 on Thursday
MONDAY = "2026-09-14 09:00"
NEXT_MONDAY = "2026-09-21 09:00"
NEXT_FRIDAY = date(2026, 9, 25)
ASSET_COLUMNS = "asset_id,participant,gsp_group,product,capacity_mw,submitted_on,eligible_on,withdrawn_at"
ASSETS = ("A,Acme,_H,DCL,40,2026-09-01,,", "B,Acme,H,DCL,10,2026-09-01,,")


@pytest.fixture
def register(tmp_path):
    def write(
        *allocations, assets=ASSETS, participants=("Acme,2026-01-05 09:00,", "Rival,2026-01-05 09:00,")
    ):
        folder = tmp_path / "registration"
        folder.mkdir(exist_ok=True)
        tables = {
            "participant,registered_at,deregistered_at": participants,
            ASSET_COLUMNS: assets,
            "unit_id,asset_id,product,share_percent,submitted_at,effective_from": allocations,
        }
        for number, (header, rows) in enumerate(tables.items()):
            (folder / f"{number}.csv").write_text("\n".join([header, *rows, ""]))
        return folder

    return write


def capacities(folder, day=FRIDAY):
    report = Report()
    units = read_register([folder], report).units(day)
    return {name: unit.by_product for name, unit in units.items()}, " ".join(report.notes)


def test_product_capacity_adds_shares_and_direction_capacity_takes_the_highest(register):
    assets = (*ASSETS, "A,Acme,_H,DML,70,2026-09-01,,", "B,Acme,_H,DCH,5,2026-09-01,,")
    folder = register(f"U,A,,50,{MONDAY},", f"U,B,,100,{MONDAY},", f"V,A,DCL,12.5,{MONDAY},", assets=assets)
    units = read_register([folder], Report()).units(FRIDAY)
    assert units["U"].by_product == {"DCL": 30, "DML": 35, "DCH": 5}
    assert (units["U"].in_direction("low"), units["U"].in_direction("high")) == (35, 5)
    assert units["V"].by_product == {"DCL": 5}


@pytest.mark.parametrize(
    ("sent", "stands"),
    [("20 14:59", False), ("20 15:00", True), ("21 10:00", True), ("21 10:01", False), ("22 09:00", False)],
)
def test_allocations_are_sent_in_the_monday_window_and_start_on_thursday_night(register, sent, stands):
    folder = register(f"U,A,,100,2026-09-{sent},")
    units, notes = capacities(folder, NEXT_FRIDAY)
    assert (bool(units), "Schedule 2" in notes) == (stands, not stands)
    assert capacities(folder, date(2026, 9, 24))[0] == {}


@pytest.mark.parametrize(("dates", "stands"), [("01,", True), ("02,", False), ("02,2026-09-10", True)])
def test_prequalification_takes_thirteen_days_unless_notified_sooner(register, dates, stands):
    units, notes = capacities(register(f"U,A,,100,{MONDAY},", assets=[f"A,Acme,_H,DCL,40,2026-09-{dates},"]))
    assert (bool(units), "6.1" in notes) == (stands, not stands)


def test_a_product_of_unknown_direction_is_noted(register):
    units, notes = capacities(register(f"U,A,,100,{MONDAY},", assets=["A,Acme,_H,NEW,40,2026-09-01,,"]))
    assert (units, "8.6.4 is not checked" in notes) == ({"U": {"NEW": 40}}, True)


def test_an_allocation_may_start_sooner_by_notice(register):
    assert capacities(register("U,A,,100,2026-09-16 12:00,2026-09-18"))[0] == {"U": {"DCL": 40}}


def test_shares_over_the_whole_are_refused_and_earlier_ones_stand(register):
    units, notes = capacities(register(f"U,A,,60,{MONDAY},", f"V,A,,41,{NEXT_MONDAY},"), NEXT_FRIDAY)
    assert units == {"U": {"DCL": 24}}
    assert "row 3" in notes
    assert "6.2: the asset's shares of DCL would come to 101%" in notes


def test_an_asset_moves_between_units_in_one_week(register):
    folder = register(f"U,A,,100,{MONDAY},", "V,A,,100,2026-09-21 08:00,", f"U,A,,0,{NEXT_MONDAY},")
    assert capacities(folder) == ({"U": {"DCL": 40}}, "")
    assert capacities(folder, NEXT_FRIDAY) == ({"V": {"DCL": 40}}, "")


@pytest.mark.parametrize(
    ("other", "fault"), [("Acme,_N", "GSP Groups H and N"), ("Rival,_H", "one participant")]
)
def test_a_unit_has_one_gsp_group_and_one_participant(register, other, fault):
    assets = (ASSETS[0], f"B,{other},DCL,10,2026-09-01,,")
    folder = register(f"U,A,,100,{MONDAY},", f"U,B,,100,{NEXT_MONDAY},", assets=assets)
    units, notes = capacities(folder, NEXT_FRIDAY)
    assert units == {"U": {"DCL": 40}}
    assert fault in notes


def test_a_withdrawal_ends_one_product_until_it_is_allocated_again(register):
    assets = (
        "A,Acme,_H,DCL,40,2026-09-01,,2026-09-18 09:00",
        "A,Acme,_H,DCH,20,2026-09-01,,",
        "A,Acme,_H,DCL,30,2026-09-19,2026-09-20,",
    )
    folder = register(f"U,A,,100,{MONDAY},", f"U,A,DCL,100,{NEXT_MONDAY},", assets=assets)
    assert capacities(folder)[0] == {"U": {"DCL": 40, "DCH": 20}}
    assert capacities(folder, date(2026, 9, 24))[0] == {"U": {"DCH": 20}}
    assert capacities(folder, NEXT_FRIDAY)[0] == {"U": {"DCL": 30, "DCH": 20}}


@pytest.mark.parametrize(
    ("allocation", "asset", "words"),
    [
        ("U,Z", ASSETS[1], "Z is not in the assets table"),
        ("U,A", "B,Nobody,_H,DCL,1,2026-09-01,,", "Nobody had not registered"),
        ("U,A", "A,Acme,_N,DCH,1,2026-09-01,,", "another participant or GSP Group"),
    ],
)
def test_tables_that_disagree_are_bad_input(register, allocation, asset, words):
    with pytest.raises(InputError, match=words):
        capacities(register(f"{allocation},,100,{MONDAY},", assets=(ASSETS[0], asset)))


@pytest.mark.parametrize(
    ("offer", "cells", "paragraph"),
    [
        ([parent(1, DCL=20), child(1, DCL=5), substitute(1, DCL=15), substitute(1, DML=15)], {}, None),
        ([parent(1, DCL=20), child(1, DCL=6), substitute(1, DCL=15)], {}, "8.6.3"),
        ([parent(1, DCL=30), child(1, DML=11)], {}, "8.6.4"),
        ([parent(1, DCL=20), substitute(1, DCL=11, DML=10)], {}, "8.6.4"),
        ([parent(1, DCH=1)], {}, "8.3.1"),
        ([parent(1, DCH=0), child(1, DCL=1)], {}, None),
        ([parent(1, DCL=1)], {"auctionUnit": "V"}, "4.3.2"),
        ([parent(1, DCL=1)], {"registeredAuctionParticipant": "Rival"}, "8.1"),
        ([parent(1, DCL=1)], {"registeredAuctionParticipant": "Nobody"}, "4.1"),
    ],
)
def test_baskets_are_held_to_the_register(register, orders, offer, cells, paragraph):
    folder = register(f"U,A,,100,{MONDAY},", assets=(ASSETS[0], "A,Acme,_H,DML,20,2026-09-01,,"))
    orders.basket(*offer, unit="U", **cells)
    orders.buy("DCL", 50, 5)
    assert orders.clear(registration=[folder]).codes[0] == (f"INVALID {paragraph}" if paragraph else "")


@pytest.mark.parametrize(("again", "code"), [([], "INVALID 4.1"), (["Acme,2026-10-30 09:00,"], "")])
def test_a_deregistered_participant_is_out_until_it_registers_again(register, orders, again, code):
    folder = register(f"U,A,,100,{MONDAY},", participants=["Acme,2026-01-05 09:00,2026-10-20 09:00", *again])
    orders.basket(parent(1, DCL=1), unit="U")
    orders.buy("DCL", 1, 5)
    assert orders.clear(registration=[folder]).codes == [code]


@pytest.mark.parametrize(("share", "held"), [(25, {"U": {"DCL": 10}}), (0, {}), (101, {"U": {"DCL": 40}})])
def test_a_later_allocation_that_starts_sooner_replaces_an_earlier_one_unless_refused(register, share, held):
    folder = register(f"U,A,,100,{MONDAY},", f"U,A,,{share},2026-09-15 09:00,2026-09-17")
    units, notes = capacities(folder)
    assert (units, "is replaced by" in notes) == (held, share != 101)
