import pytest

from settlement.ledger.loads.history import list_loads
from settlement.ledger.runs.history import list_runs
from settlement.ledger.storage.schema import run_days
from tests.scenario import Scenario
from tests.settlement.investigation.stories import DAY, dip, said, slow_start

pytestmark = pytest.mark.usefixtures("workspace")
WHAT_IF = "what-if", "--month", "2025-06"


def test_diff_names_the_line_the_event_and_the_load(scenario, record, stor):
    record(slow_start(scenario).ready("V"))
    record(scenario.meter("09:20", "09:22", 10))
    ran = stor("diff", 1, 2)
    assert ran.status == 1
    # The first segment goes from 1.333 to 1.667 MWh.
    assert (
        f"Lines that change: 1 Day Unit Provider Run 1 Run 2 Availability +/- Utilisation +/- {DAY} U "
        in said(ran)
    )
    assert "NORTH £1,486.60 £1,540.00 £20.00 £33.40" in said(ran)
    assert f"{DAY} U 06:30 CRSP gone 1" in said(ran)
    assert f"metering: 6 rows new, 2 rows corrected (U, {DAY})" in ran.out
    assert "£1,540.00 £1,486.60 -£20.00 -£33.40" in said(stor("diff", 2, 1))
    assert "only in run 2" in stor("diff", 2, 1).out


def test_diff_names_a_reading_and_a_new_line(scenario, record, stor):
    record(dip(scenario))
    record(scenario.ready("V").meter("07:00", "08:00", None, "V"), "--reading", "continuity=CDEL")
    text = said(stor("diff", 1, 2))
    assert "continuity: from IANU to CDEL" in text
    assert "V NORTH £540.00 £540.00 £0.00 new line" in text
    assert "CDEL new 8" in text
    assert "IANU gone 15" in text
    assert "unmetered new" in text


def test_diff_of_like_runs_is_quiet_and_of_two_months_is_refused(scenario, record, stor, tmp_path):
    record(scenario.ready())
    record(scenario, "--reading", "absvd_cap=printed")
    record(Scenario(tmp_path / "july", "2025-07-01").ready())
    assert stor("diff", 1, 2).status == 0
    assert "Lines that change: none" in stor("diff", 1, 2).out
    assert [stor("diff", 1, other).status for other in (3, 4)] == [2, 2]


def test_what_if_records_nothing(scenario, record, stor, workspace):
    record(dip(slow_start(scenario, "V")))
    before = list_loads(workspace), list_runs(workspace)
    ran = stor(*WHAT_IF, "--reading", "continuity=cdel", "--waive", "crsp")
    assert ran.status == 0
    assert "from £2,725.00 to £2,885.00 (+£160.00)" in ran.out
    assert (list_loads(workspace), list_runs(workspace)) == before


def test_what_if_keeps_the_other_readings_of_the_run(scenario, record, stor):
    record(dip(scenario), "--reading", "continuity=CDEL")
    assert "(£0.00)" in stor(*WHAT_IF, "--reading", "standby=GUNC").out
    assert "(-£140.00)" in stor(*WHAT_IF, "--reading", "continuity=IANU").out
    assert "already uses those readings" in stor(*WHAT_IF, "--reading", "continuity=CDEL").out


def test_waiving_one_of_two_overlapping_events_gains_only_what_it_alone_cost(scenario, record, stor):
    record(slow_start(slow_start(scenario, "V"), at="09:25"))
    gains = {("CRSP",): "£0.00", ("CDEL",): "+£180.00", ("CRSP", "CDEL@6:30"): "+£200.00"}
    for names, gain in gains.items():
        waivers = [part for name in names for part in ("--waive", name)]
        assert f"({gain})" in stor(*WHAT_IF, "--unit", "U", "--day", DAY, *waivers).out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), "nothing to try"),
        (("--waive", "CRSP@16:00"), "Use one of: CRSP@06:30"),
        (("--waive", "CRSP", "--unit", "W"), "no unit 'W'"),
        (("--waive", "CRSP", "--day", "2025-07-01"), "not in June 2025"),
        (("--reading", "standby=GUNC", "--unit", "U", "--day", "2025-06-03"), "no line"),
        (("--reading", "standby=no"), "Use IANU or GUNC"),
    ],
)
def test_what_if_refuses_what_it_cannot_try(scenario, record, stor, options, words):
    record(slow_start(scenario))
    ran = stor(*WHAT_IF, *options)
    assert ran.status == 2
    assert words in ran.err


def test_what_if_does_not_take_a_change_in_stor_for_its_own(scenario, record, stor, workspace):
    record(slow_start(scenario))
    with workspace.write() as db:  # as if an earlier version had settled it so
        db.execute(run_days.update().values(availability_pence=run_days.c.contract_value_pence))
    ran = stor(*WHAT_IF, "--reading", "standby=GUNC")
    assert ran.status == 1
    assert "differently from run 1" in ran.err
