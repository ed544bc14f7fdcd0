"""Faults that people report with Elexon's data."""

from fractions import Fraction
from itertools import permutations

import pytest

from market.calendar.periods import PERIOD
from market.calendar.spans import Span
from metering.bm.evidence import BmEvidence
from tests.metering.bm.samples import acceptance, at, bare, line, mel, volume


@pytest.mark.parametrize(
    ("day", "periods", "first"),
    [("2025-10-26", 50, "2025-10-25T23:00"), ("2026-03-29", 46, "2026-03-29T00:00")],
)
def test_every_period_of_a_clock_change_day_is_read(read, day, periods, first):
    rows = [volume(None, n, settlementDate=day, settlementPeriod=n) for n in range(1, periods + 1)]
    metered = read(rows).of().metered
    assert {start: v.mwh for start, v in metered.items()} == {
        at(first) + n * PERIOD: n + 1 for n in range(periods)
    }
    beyond = read([volume(None, 1, settlementDate=day, settlementPeriod=periods + 1)])
    assert f"has periods 1 to {periods}, and no period {periods + 1}" in beyond.problems


def test_period_1_starts_at_2300_utc_in_summer(read):
    period_1 = {"settlementDate": "2025-06-02", "settlementPeriod": 1}
    assert list(read([volume("2025-06-01T23:30", 4, **period_1)]).of().metered) == [at("2025-06-01T23:00")]
    wrong = read([volume("00:30", 4, **period_1)])
    assert "the Settlement Period ends at 2025-06-01T23:30:00Z" in wrong.problems


def test_a_message_delivered_twice_counts_once(read):
    message = [
        acceptance("08:10", "08:15", 0, 50),
        volume("08:30", 12.5),
        mel("08:00", "08:30", 50, "01:00", 3),
    ]
    result = read({"1.json": message, "2.json": message})
    assert result.table.num_rows == 3
    assert "2.json: passed over 3 rows: a repeat" in result.notes


def test_mel_records_in_any_order_give_the_same_evidence(read):
    rows = [mel("08:00", "08:30", 50, "01:00", 1), mel("08:00", "08:30", 0, "07:50", 3)]
    rows.append(mel("08:10", "08:30", 30, "07:00", 2))
    for order in permutations(rows):
        got = [(m.level_from, m.notified_at, m.sequence) for m in read(list(order)).of().mel]
        assert got == [(50, at("01:00"), 1), (0, at("07:50"), 3), (30, at("07:00"), 2)]


def test_a_missing_pn_period_stays_missing(read):
    pn = read([line("PN", "08:00", "08:30", 0), line("PN", "09:00", "09:30", 0)]).of().pn
    assert bare(pn) == [(at("08:00"), at("08:30"), 0, 0), (at("09:00"), at("09:30"), 0, 0)]


def test_an_acceptance_across_midnight_is_stored_once_with_its_ramps(read):
    up, flat, down = ("22:50", "22:55", 0, 50), ("22:55", "23:20", 50, 50), ("23:20", "23:25", 50, 0)
    monday = [acceptance(*piece, settlementDate="2025-06-02") for piece in (up, flat)]
    tuesday = [acceptance(*piece, settlementDate="2025-06-03") for piece in (flat, down)]
    evidence = read({"monday.json": monday, "tuesday.json": tuesday}).of("A", Span(at("23:00"), at("23:10")))
    assert [piece[:4] for piece in evidence.acceptances] == [
        (at(a), at(b), *mw) for a, b, *mw in (up, flat, down)
    ]


def test_two_units_may_use_one_acceptance_number(read):
    result = read([acceptance("08:10", "08:15", 0, 50), acceptance("08:10", "08:15", 0, 20, unit="B")])
    assert [[piece.level_to for piece in result.of(unit).acceptances] for unit in "AB"] == [[50], [20]]


def test_the_latest_b1610_run_wins_in_any_order(read):
    # RF follows R3 and DF is last, though neither sorts so.
    for order in permutations(
        [volume("08:30", 1, "SF"), volume("08:30", 2, "RF"), volume("08:30", 3.3, "DF")]
    ):
        result = read(list(order))
        assert result.of().metered[at("08:00")][:2] == (Fraction(33, 10), "DF")
        assert "2 rows: replaced by a later settlement run" in result.notes


@pytest.mark.parametrize("body", ["[]", '{"data": []}', '[{"data": []}]', "Dataset,BmUnit,TimeFrom\n"])
def test_an_empty_download_is_no_data_and_says_so(read, body):
    result = read({"B1610.txt": body})
    assert result.of() == BmEvidence()
    assert "holds no rows" in result.notes
