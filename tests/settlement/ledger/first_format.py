"""How `first_format.zip` was made, in format 0001. Never make it again: it stands for users' workspaces.

June is issued, and a later correction and a manual adjustment are waiting. All of it is synthetic.
"""

from pathlib import Path

from tests.scenario import EVENING, MORNING, Scenario
from tests.settlement.ledger.books import JUNE, pn


def june(folder):
    scenario = Scenario(folder).ready().instruct().meter("09:15", "09:20", 5).meter("09:20", "10:20", 10)
    scenario.meter("10:20", "10:25", 5).meter("20:00", "20:10", None)
    scenario.unit("P").contract("P").unit("S", provider_id="SOUTH").transfer("S", "P")
    scenario.declare(MORNING, unit="S").declare(EVENING, unit="S").meter("05:00", "23:00", 0, "S", every=60)
    scenario.determine("NOTF", "07:00", unit="P")
    scenario.unit("B", provider_id="SOUTH", bm_unit_id="T_B-1").contract("B")
    scenario.json["PN"] = [pn("T_B-1", 3)]
    scenario.json["SEL"] = [{"dataset": "SEL", "bmUnit": "T_B-1", "time": "2024-01-05T10:00:00Z", "level": 9}]
    scenario.add("providers", provider_id="NORTH", name="North Power", vat_rate="5%")
    scenario.add("systems", unit_id="U", import_msid="1200000000001")
    scenario.add("substitutes", unit_id="U", service_day="2025-06-02", received_at="2025-06-03")
    edges = {"Window 1 Start Time": "06:30", "Window 1 End Time": "14:00"}
    return scenario.add(
        "windows",
        Date="2025-06-02",
        **edges,
        **{"Window 2 Start Time": "16:00", "Window 2 End Time": "22:00"},
    )


def make(stor):
    """`stor` runs a command in an empty folder, and gives what it prints."""
    by = ("--by", "analyst")
    stor("load", june(Path("june")).write(), *by)
    stor("run", "--month", JUNE, *by)
    query = next(line for line in stor("queries", "--month", JUNE).splitlines() if "  U  " in line).split()[0]
    stor("answer", query, "--reason", "Telemetry outage", *by)
    stor("issue", "--month", JUNE, "--accept-queries", "--date", "2025-07-24", *by)
    stor("load", Scenario(Path("mistake")).contract(price="40.00").write(), *by)
    stor("retract", 2, "--reason", "A slipped decimal point", *by)
    stor("load", Scenario(Path("correction")).contract(price="5.00").write(), *by)
    stor("run", "--month", JUNE, *by)
    stor("adjust", "--month", JUNE, "--provider", "SOUTH", "--amount", "12.34", "--reason", "Agreed", *by)
