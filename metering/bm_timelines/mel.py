"""The Maximum Export Limit, from redeclarations that overlap."""

from collections.abc import Iterable

from market.calendar.instants import Instant
from market.calendar.spans import Span
from metering.bm.evidence import MelLine
from metering.bm_timelines.lines import Rank, uppermost

_UNSTATED = -1  # below every real sequence and time


def resolved_mel(records: Iterable[MelLine], span: Span, *, lower_wins_ties: bool = False) -> list[MelLine]:
    """The higher notification sequence wins, then the later notification time, then the higher MEL."""

    def rank(record: MelLine) -> Rank:
        level = record.level_from + record.level_to
        return (
            _UNSTATED if record.sequence is None else record.sequence,
            _UNSTATED if record.notified_at is None else record.notified_at,
            -level if lower_wins_ties else level,
        )

    return uppermost(records, span, rank)


def is_late(record: MelLine, deadline: Instant) -> bool:
    return record.notified_at is not None and record.notified_at > deadline


def on_time_mel(records: Iterable[MelLine], span: Span, deadline: Instant) -> list[MelLine]:
    """The MEL as it stood at the deadline. It has gaps where only late records exist."""
    return resolved_mel((record for record in records if not is_late(record, deadline)), span)
