"""A query is a gap or doubt in the evidence, for a person to settle. It never changes an amount."""

import hashlib
from dataclasses import dataclass, field
from datetime import date

from market.problems import NO_SOURCE, Source


@dataclass(frozen=True, slots=True, order=True)
class Query:
    service_day: date
    unit_id: str
    kind: str
    detail: str  # names no file or row, so that the same doubt is the same query however it was loaded
    source: Source = field(default=NO_SOURCE, compare=False)

    @property
    def key(self) -> tuple[date, str, str, str]:
        return self.service_day, self.unit_id, self.kind, self.detail

    @property
    def query_id(self) -> str:
        return "Q-" + hashlib.sha256("\0".join(map(str, self.key)).encode()).hexdigest()[:10]
