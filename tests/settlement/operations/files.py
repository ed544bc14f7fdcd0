"""Small synthetic inputs. On a weekday in June 2025 the committed windows last 13.5 hours."""

import os
import time
from datetime import UTC, datetime
from pathlib import Path

from settlement.operations import settings
from tests.metering.bm.samples import UNITS_HEADER

NOW = datetime(2025, 7, 9, 6, 40, tzinfo=UTC)


def units(*unit_ids, bm_unit_id="", valid_from=""):
    rows = (f"{name},{bm_unit_id},{valid_from},P,generator,50,20,10,20,240,60,10,10\n" for name in unit_ids)
    return UNITS_HEADER + "".join(rows)


def contracts(day="2025-06-02", **prices):
    rows = (f"{day},{unit_id},10,{price}\n" for unit_id, price in prices.items())
    return "service_day,unit_id,contracted_mw,availability_price\n" + "".join(rows)


def write(path: Path, text, age=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    os.utime(path, (time.time() - age,) * 2)
    return path


def drop(name, text, age=100):
    return write(settings.inbox() / name, text, age)


def names_in(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file() and path.name[0] != ".")


def tray(name):
    return names_in(settings.received() / name)


def prepare_auction(bids="A,30,1.00 B,30,2.00 C,30,3.00", day="2025-06-02"):
    """60 MW is wanted, at up to £5."""
    rows = (f"{day},{number},{bid}\n" for number, bid in enumerate(bids.split()))
    write(settings.auction_input() / "bids/bids.csv", "service_day,bid_id,unit_id,mw,price\n" + "".join(rows))
    write(settings.auction_input() / "buy/buy.csv", f"service_day,mw,price\n{day},60,5.00\n")
