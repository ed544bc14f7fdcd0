"""Keep the ledger up to date with Elexon's BM unit data."""

import logging
from datetime import datetime, timedelta

from market.calendar.days import Month
from market.problems import Report
from market.tables.sources.files import find_files
from settlement.fetch.elexon import fetch_elexon
from settlement.fetch.folder import write_whole
from settlement.fetch.plan import parts_for
from settlement.ledger.workspace import Workspace
from settlement.operations import settings
from settlement.operations.inbox.loading import load
from settlement.operations.periods import last_service_day
from settlement.operations.register import fleet_of

log = logging.getLogger(__name__)

# Metered volumes come about five working days late, which over Christmas is nearly two weeks.
_RECENT = timedelta(days=14)


def fetch_and_load(month: str | None, moment: datetime) -> bool:
    """Fetch that month, or else recent days once a day if that is switched on. False if nothing came."""
    folder, last = settings.elexon_downloads(), last_service_day(moment)
    memo, first = folder / ".fetched-to", last - _RECENT
    if month:
        first, *_, last = Month.parse(month).days
    elif not settings.fetches_elexon() or (memo.exists() and memo.read_text() == str(last)):
        return False
    workspace = Workspace.open()
    fleet = fleet_of(workspace)
    fetched = fetch_elexon(fleet, first, last, folder)
    if not fetched.units:
        log.warning("No unit has a bm_unit_id, so there is nothing to fetch")
        return False
    for warning in fetched.warnings:
        log.warning("%s", warning)
    # Not the whole folder, where older days may hold a load that has been retracted.
    days = {str(part.day) for part in parts_for(fleet, first, last)}
    files = [file.path for file in find_files((folder / day for day in days), Report())]
    if files:
        load(workspace, files)
    if not month:
        write_whole(memo, str(last).encode())
    return bool(files)
