"""Paragraph 5: what each Eligible Asset is pre-qualified to, and when."""

from dataclasses import dataclass
from decimal import Decimal

from auctions.eac.registration.tables import Prequalification, name_key
from market.calendar.instants import Instant


@dataclass(frozen=True, slots=True)
class Asset:
    history: tuple[Prequalification, ...]  # oldest first

    @property
    def owner(self) -> str:
        return name_key(self.history[0].participant)

    @property
    def gsp_group(self) -> str:
        return self.history[0].gsp_group

    def capacities(self, at: Instant) -> dict[str, Decimal]:
        """5.2: the Maximum Registered Product Capacity of each product that it is pre-qualified to."""
        latest = {entry.product: entry for entry in self.history if entry.eligible_from <= at}
        return {
            product: entry.capacity_mw
            for product, entry in latest.items()
            if entry.withdrawn_at is None or at < entry.withdrawn_at
        }

    def withdrawn(self, product: str, after: Instant, by: Instant) -> bool:
        """5.3: a withdrawal ends earlier allocations for good, even if the asset pre-qualifies again."""
        return any(
            entry.product == product and entry.withdrawn_at is not None and after < entry.withdrawn_at <= by
            for entry in self.history
        )
