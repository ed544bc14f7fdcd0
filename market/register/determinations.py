"""What only a person can decide: NOTF, force majeure, outages, withholding, termination and waivers."""

from dataclasses import dataclass, field

from market.calendar.days import service_day_of, service_day_span
from market.calendar.instants import Instant
from market.calendar.spans import Span, moment
from market.problems import NO_SOURCE, Source
from market.tables.layout import Column, Kind, Layout, Row, RowError

KINDS = ("NOTF", "ACPT", "FORCE_MAJEURE", "DESPATCH_OUTAGE", "WITHHELD", "TERMINATED", "WAIVER")
WAIVABLE = (
    *("MBOD", "IBOD", "NOTF", "LATE", "CEAS", "ACPT", "CRSP", "CDEL", "IANU", "GUNC"),
    *("MFPN", "RESP", "ISEL", "MIUT", "RECP", "CITM", "IFPN", "CUNC", "RECOVERY"),
)
_CODES = {"WAIVER": WAIVABLE, "WITHHELD": ("AVAILABILITY", "ENERGY", "")}


@dataclass(frozen=True, slots=True)
class Determination:
    unit_id: str  # the contracted unit, also during a transfer
    kind: str
    start: Instant
    end: Instant | None
    code: str = ""
    note: str = ""
    decided_by: str = ""
    decided_at: Instant | None = None
    source: Source = field(default=NO_SOURCE, compare=False)

    @property
    def key(self) -> tuple[str, str, Instant, str]:
        return self.unit_id, self.kind, self.start, self.code

    @property
    def span(self) -> Span:
        if self.end is None and self.kind == "TERMINATED":
            return Span(self.start, service_day_span(service_day_of(self.start)).end)
        return moment(self.start) if self.end in (None, self.start) else Span(self.start, self.end or 0)

    def withholds(self, what: str) -> bool:
        return self.kind == "WITHHELD" and self.code in (what, "")


def _determination(row: Row) -> Determination:
    kind, code = row["kind"], row["code"] or ""
    if kind in _CODES:
        code = code.upper()
        if code not in _CODES[kind]:
            allowed = ", ".join(choice or "or none" for choice in _CODES[kind])
            raise RowError("code", f"{code!r} is not a code for {kind}", f"Use one of: {allowed}")
    if row["to"] is not None and row["to"] < row["from"]:
        raise RowError("to", "it is earlier than from", "Correct one of the times")
    return Determination(
        row["unit_id"],
        kind,
        row["from"],
        row["to"],
        code,
        row["note"] or "",
        row["decided_by"] or "",
        row["decided_at"],
        row.source,
    )


DETERMINATIONS = Layout(
    "determinations",
    (
        Column("unit_id"),
        Column("kind", choices=KINDS),
        Column("from", Kind.TIME),
        Column("to", Kind.TIME, optional=True),
        *(Column(name, optional=True) for name in ("code", "note", "decided_by")),
        Column("decided_at", Kind.DAY_OR_TIME, optional=True),
    ),
    _determination,
)
