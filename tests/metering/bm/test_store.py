from itertools import pairwise, permutations

import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from market.calendar.instants import MINUTE
from market.calendar.spans import Span
from metering.bm.evidence import BmEvidence
from metering.bm.read import KEY_COLUMNS, SCHEMA
from metering.bm.store import BmData, overlay
from tests.metering.bm.samples import EVER, acceptance, at, bare, dynamic, line, mel, volume


@pytest.fixture
def loaded(read):
    def run(*loads):
        table = overlay([read(rows).table for rows in loads])
        assert table.schema == SCHEMA
        assert table.group_by(KEY_COLUMNS).aggregate([]).num_rows == table.num_rows
        return BmData(table).evidence("A", EVER)

    return run


def test_evidence_is_what_bears_on_the_span(read):
    rows = [line("PN", *times, 0) for times in (("07:30", "08:00"), ("08:00", "08:30"), ("09:00", "09:30"))]
    rows += [
        dynamic("SEL", t, level=n)
        for n, t in enumerate(["2019-01-01T00:00", "2020-01-01T00:00", "08:20", "10:00"])
    ]
    rows += [
        acceptance("07:00", "07:05", 0, 9),
        acceptance("07:05", "08:05", 9, 9),
        volume("08:00", 1),
        volume("08:30", 2),
    ]
    rows += [
        acceptance("01:00", "01:05", 0, 1, accepted="00:55"),
        acceptance("07:00", "07:05", 0, 2, number=6),
    ]
    got = read(rows).of("A", Span(at("08:00"), at("09:00")))
    assert [piece.start for piece in got.pn] == list(got.metered) == [at("08:00")]
    assert [setting.value for setting in got.sel] == [1, 2]
    assert [piece.level_to for piece in got.acceptances] == [9, 9]


def test_no_data_is_empty_evidence():
    assert BmData.empty().evidence("A", EVER) == BmData(overlay([])).evidence("A", EVER) == BmEvidence()


def test_the_table_survives_parquet(read, tmp_path):
    result = read(
        [mel("08:00", "08:30", 0.5, "01:00", 1), volume("08:30", 1), dynamic("RURE", "01:00", rate1=1)]
    )
    pq.write_table(result.table, tmp_path / "load.parquet")
    assert BmData(pq.read_table(tmp_path / "load.parquet")).evidence("A", EVER) == result.of()


def test_a_later_line_replaces_only_the_time_that_it_covers(loaded):
    pn = loaded([line("PN", "08:00", "08:30", 0, 30)], [line("PN", "08:10", "08:20", 7)]).pn
    pieces = [("08:00", "08:10", 0, 10), ("08:10", "08:20", 7, 7), ("08:20", "08:30", 20, 30)]
    assert bare(pn) == [(at(start), at(end), *levels) for start, end, *levels in pieces]
    assert ["load1" in piece.source.file for piece in pn] == [False, True, False]


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.lists(st.integers(0, 12), min_size=2, max_size=6, unique=True), min_size=2, max_size=4))
def test_each_minute_has_the_level_of_the_last_load_to_cover_it(loaded, cuts):
    loads = [list(zip(sorted(edges)[::2], sorted(edges)[1::2], strict=False)) for edges in cuts]
    expected = {minute: n for n, spans in enumerate(loads) for span in spans for minute in range(*span)}
    rows = [[line("PN", f"08:{a:02}", f"08:{b:02}", n) for a, b in spans] for n, spans in enumerate(loads)]
    got = [(time, piece.level_to) for piece in loaded(*rows).pn for time in range(*piece[:2], MINUTE)]
    assert got == [(at("08:00") + minute * MINUTE, n) for minute, n in sorted(expected.items())]


@pytest.mark.parametrize(
    ("runs", "winner"),
    [(("II", "SF"), 1), (("R1", "SF"), 0), (("SF", "SF"), 1), (("SF", None), 1), (("SF", None, "II"), 1)],
)
def test_an_older_run_loaded_later_does_not_win(loaded, runs, winner):
    got = loaded(*([volume("08:30", n, run)] for n, run in enumerate(runs)))
    assert got.metered[at("08:00")].mwh == winner


def test_redeclarations_gather_and_the_same_one_is_corrected(loaded):
    first = [mel("08:00", "08:30", 50, "01:00", 1), mel("08:00", "08:30", 9, "07:00", 2)]
    got = loaded(first, [mel("08:00", "08:30", 0, "07:00", 2)])
    assert [(piece.sequence, piece.level_to) for piece in got.mel] == [(1, 50), (2, 0)]


def test_an_acceptance_may_come_in_halves_or_be_shortened(loaded):
    up, flat = acceptance("08:10", "08:15", 0, 50), acceptance("08:15", "09:00", 50, 50)
    assert [piece.end for piece in loaded([up], [flat]).acceptances] == [at("08:15"), at("09:00")]
    shorter = loaded([up, flat], [acceptance("08:15", "08:40", 50, 50)])
    assert [piece.end for piece in shorter.acceptances] == [at("08:15"), at("08:40")]


def through(*points, **fields):
    return [acceptance(a, b, level, to, **fields) for (a, level), (b, to) in pairwise(points)]


UP = ("08:10", 0), ("08:15", 50)
WHOLE = through(*UP, ("08:30", 50), ("09:00", 50), ("09:15", 50), ("09:20", 0))


@pytest.mark.parametrize(
    "shorter",
    [
        through(*UP, ("08:45", 50), ("08:50", 0)),
        through(*UP, ("08:30", 50), ("08:40", 50)),
        through(*UP, ("08:55", 50), ("09:00", 0)),  # it ends just where an old line starts
        through(*UP, ("08:30", 50), ("09:00", 0)),  # every line has the times of an old one
        through(("08:05", 0), ("08:12", 50), ("08:35", 50), ("08:40", 0)),
        through(*UP, ("08:45", 50), ("08:50", 0), accepted="07:51"),
    ],
)
def test_an_acceptance_sent_again_shorter_loses_its_old_tail(loaded, shorter):
    others = [
        *through(("09:30", 0), ("09:40", 9), number=77),
        acceptance("20:00", "20:05", 0, 9, accepted="19:55"),
    ]
    expected = bare(loaded([*shorter, *others]).acceptances)
    assert bare(loaded([*WHOLE, *others], shorter).acceptances) == expected
    assert bare(loaded([*WHOLE[2:], *others], WHOLE[:2], shorter).acceptances) == expected


@pytest.mark.parametrize("pieces", [[(0, 1), (1, 3), (3, 5)], [(0, 2), (1, 4), (0, 5)]])
def test_pieces_of_an_acceptance_join_in_any_order(loaded, pieces):
    expected = bare(loaded(WHOLE).acceptances)
    for order in permutations(pieces):
        assert bare(loaded(*(WHOLE[first:last] for first, last in order)).acceptances) == expected


def test_a_step_that_an_acceptance_always_had_is_no_ending(loaded):
    first, rest = through(*UP, ("08:20", 0)), through(("08:20", 9), ("08:30", 0))
    assert len(loaded([*first, *rest], first).acceptances) == 3


def test_correcting_the_level_of_an_acceptances_first_line_keeps_the_rest(loaded):
    got = loaded(WHOLE, [acceptance("08:10", "08:15", 0, 40)]).acceptances
    assert [piece.level_to for piece in got] == [40, 50, 50, 50, 0]


def test_a_dynamic_value_is_corrected_and_an_empty_load_erases_nothing(loaded):
    got = loaded([dynamic("NDZ", "01:00", notice=30)], [dynamic("NDZ", "01:00", notice=3)], [])
    assert bare(got.ndz) == [(at("01:00"), 3)]
