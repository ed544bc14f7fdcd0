"""An instruction at 09:00 is tested from 09:20 to 10:20, so 10 MWh is expected."""

from decimal import Decimal

import pytest

from market.calendar.instants import MINUTE
from settlement.monitoring.scores import percent, score, scores_by
from tests.scenario import EVENING


def scored(scenario):
    return score(scenario.settle().result.days)


@pytest.mark.parametrize(
    ("mw", "result"),
    [("10", "met"), ("9.7", "met"), ("9.69", "near miss"), ("9.5", "near miss"), ("9.4999", "default")],
)
def test_a_near_miss_is_from_95_up_to_97_percent(scenario, mw, result):
    total = scored(scenario.ready().instruct().meter("09:15", "10:20", mw))
    assert [call.result for call in total.calls] == [result]
    assert total.near_misses == (result == "near miss")


def test_a_late_start(scenario):
    total = scored(scenario.ready().instruct().meter("09:23", "10:20", 10))
    assert (total.expected_mwh, total.delivered_mwh) == (Decimal("10.000"), Decimal("9.500"))
    assert total.delivery_percent == Decimal("95.00")
    assert total.median_time_to_95 == 23 * MINUTE
    assert total.defaults == {"CRSP": 1}
    assert total.availability_percent == Decimal("96.29")  # 26 of 27, rounded down
    assert total.lost_gbp == 20


def test_a_unit_that_never_gets_there_has_no_time(scenario):
    total = scored(scenario.ready().instruct().meter("09:15", "10:20", 8))
    assert (total.median_time_to_95, total.never_reached_95, total.delivery_percent) == (None, 1, 80)
    assert total.calls[0].detail == "CDEL, CRSP"


def test_missing_metering_is_not_a_failure_to_deliver(scenario):
    total = scored(scenario.ready().instruct().meter("08:55", "10:30", None))
    assert [call.result for call in total.calls] == ["not measured"]
    assert (total.delivery_percent, total.delivered_mwh, total.never_reached_95) == (None, None, 0)


def test_a_gap_at_the_start_is_not_a_slow_response(scenario):
    total = scored(scenario.ready().instruct().meter("09:05", "09:40", None).meter("09:40", "10:20", 10))
    assert [(call.result, call.time_to_95) for call in total.calls] == [("met", None)]


def test_a_waived_default_is_short_and_no_near_miss(scenario):
    scenario.ready().instruct().meter("09:23", "10:20", 10).determine("WAIVER", "09:00", code="CRSP")
    assert [(call.result, call.detail) for call in scored(scenario).calls] == [("short", "CRSP set aside")]


def test_a_rejected_instruction_is_counted_and_not_measured(scenario):
    total = scored(scenario.ready().instruct(response="rejected"))
    assert ([call.result for call in total.calls], total.delivery_percent) == (["void"], None)


def test_each_instruction_answers_for_its_own_findings(scenario):
    scenario.ready().instruct("07:00", "08:00").meter("07:10", "08:00", 10)
    total = scored(scenario.instruct("11:00", "12:20").meter("11:22", "12:20", 10))
    assert [call.result for call in total.calls] == ["met", "default"]
    assert (total.median_time_to_95, total.slowest_time_to_95) == (22 * MINUTE, 22 * MINUTE)


def test_groups(scenario):
    scenario.ready("A").ready("B", windows=[EVENING]).ready("C", provider_id="SOUTH")
    groups = scores_by(scenario.settle().result.days, lambda day: day.provider_id)
    assert {name: (s.periods, s.periods_lost, s.lost_gbp) for name, s in groups.items()} == {
        "NORTH": (54, 15, 300),
        "SOUTH": (27, 0, 0),
    }


def test_a_percentage_is_rounded_down_and_needs_a_whole():
    assert (percent(99_999, 100_000), percent(0, 0)) == (Decimal("99.99"), None)
