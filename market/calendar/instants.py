"""An instant is a whole number of milliseconds since 1970, UTC, so that it is exact and columnar."""

from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from market.money import Exact, round_half_up
from market.problems import bad_input

Instant = int
Duration = int

SECOND = 1000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

LONDON = ZoneInfo("Europe/London")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(milliseconds=1)


def from_datetime(moment: datetime) -> Instant:
    return (moment - _EPOCH) // _TICK


def to_datetime(instant: Instant, zone: tzinfo = UTC) -> datetime:
    return (_EPOCH + instant * _TICK).astimezone(zone)


def minutes(count: Exact) -> Duration:
    return int(round_half_up(count * MINUTE, 0))


@lru_cache(maxsize=16_384)
def london_time(day: date, hour: int = 0, minute: int = 0) -> Instant:
    return from_datetime(datetime.combine(day, time(hour, minute), LONDON))


@lru_cache(maxsize=16_384)
def iso(instant: Instant) -> str:
    """As output files give it: 2025-06-02T05:30:00Z."""
    precision = "milliseconds" if instant % SECOND else "seconds"
    return to_datetime(instant).isoformat(timespec=precision).replace("+00:00", "Z")


def london_text(instant: Instant) -> str:
    """As people read it: 2 Jun 06:30 BST. Seconds and their fraction show only when there are some."""
    moment = to_datetime(instant, LONDON)
    seconds = f":{moment:%S}" if instant % MINUTE else ""
    fraction = f".{instant % SECOND:03}".rstrip("0") if instant % SECOND else ""
    return f"{moment.day} {moment:%b %H:%M}{seconds}{fraction} {moment:%Z}"


def offsets_at(wall: int, zone: tzinfo) -> tuple[Duration, Duration]:
    """The zone's offset for a wall-clock time, on its first and its second occurrence.

    They are equal on ordinary days. The first is greater if the time occurs twice, less if it never does.
    """
    moment = (_EPOCH + wall * _TICK).replace(tzinfo=zone)
    first, second = (moment.replace(fold=fold).utcoffset() or timedelta() for fold in (0, 1))
    return first // _TICK, second // _TICK


def zone_named(name: str) -> tzinfo:
    known: dict[str, tzinfo] = {"utc": UTC, "london": LONDON, "europe/london": LONDON}
    try:
        return known.get(name.strip().lower()) or ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise bad_input(f"{name!r} is not a time zone", "Use UTC or a name such as Europe/London") from None
