"""Among results of equal welfare, prefer the one whose matched MW go to the lowest ids."""

from collections import defaultdict
from collections.abc import Hashable

from auctions.eac.book import Book, Family
from auctions.eac.clearing.acceptance import Acceptance, best_ratios
from auctions.eac.clearing.formulation import Formulation, Scope
from auctions.eac.clearing.program import LEAN, Deadline, answer, set_gains, suggest
from auctions.eac.clearing.vertex import Number

_MOST_NODES = 200  # counted, not timed, so that the result is the same on every run


def preferred_optimum(book: Book, scope: Scope, best: Acceptance, deadline: Deadline) -> Acceptance:
    """`scope` must hold every result with the welfare of `best`."""
    model = Formulation(book, scope)
    program = model.program
    program.row(dict(enumerate(program.gains)), lower=best.welfare - 1e-4)
    highs = program.load(**LEAN, mip_rel_gap=0.0, mip_max_nodes=_MOST_NODES, time_limit=deadline.seconds_left)
    set_gains(highs, model.preference(book.priority))
    suggest(highs, {column: best.accepts(family) for family, column in model.taken.items()})
    highs.run()
    values = answer(highs)
    found = best_ratios(book, model.choice(values)) if values else None
    return max(best, found or best, key=lambda result: (result.welfare, _score(book, result)))


def _score(book: Book, result: Acceptance) -> Number:
    return sum(book.priority[order] * order.mw * ratio for order, ratio in result.ratios.items())


def lowest_twins(book: Book, result: Acceptance) -> Acceptance:
    """Move each acceptance to an identical family with lower ids, wherever that one's unit is free."""
    twins: dict[Hashable, list[Family]] = defaultdict(list)
    for family in book.families:
        twins[_offer(family)].append(family)
    ratios = dict(result.ratios)
    moved = Acceptance(ratios, result.welfare)
    moving = True
    while moving:  # a move frees a unit, which may allow another
        moving = False
        for families in twins.values():
            families.sort(key=lambda family: -book.priority[family.parents[0]])
            for at, family in enumerate(families):
                free = (twin for twin in families[:at] if _may_replace(book, moved, twin, family))
                if moved.accepts(family) and (twin := next(free, None)):
                    pairs = zip(family.orders, twin.orders, strict=True)
                    ratios.update({new: ratios.pop(old) for old, new in pairs if old in ratios})
                    moving = True
    return moved


def _may_replace(book: Book, result: Acceptance, twin: Family, family: Family) -> bool:
    return not any(result.accepts(other) for other in (twin, *book.rivals[twin]) if other is not family)


def _offer(family: Family) -> Hashable:
    return tuple(
        (order.kind, order.price, order.legs)
        for basket in family.baskets
        for order in (basket.parent, *basket.children)
    )
