"""Everything that the calculation may look at, already checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from market.calendar.windows import Calendar
from market.queries import Query
from market.register.determinations import Determination
from market.register.duties import Duties
from market.register.metering_systems import MeteringSystem
from market.register.providers import Provider
from market.register.transfers import Contracts
from market.register.units import Fleet
from metering.bm.store import BmData
from metering.calls import Call
from metering.declarations import Declarations
from metering.meter.timeline import MeterStore


@dataclass(frozen=True, slots=True)
class Case:
    calendar: Calendar
    fleet: Fleet
    providers: dict[str, Provider]
    contracts: Contracts
    duties: Duties
    declarations: Declarations
    calls: Mapping[str, Sequence[Call]]  # by physical unit
    determinations: Mapping[str, Sequence[Determination]]  # by contracted unit
    metering_systems: tuple[MeteringSystem, ...]
    queries: Mapping[tuple[date, str], Sequence[Query]]  # raised by the input itself, by day and unit
    meters: MeterStore
    bm_data: BmData
