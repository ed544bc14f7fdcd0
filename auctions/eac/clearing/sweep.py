"""A good answer, quickly, for the exact search to start from. It proves nothing.

Only loops tie one time of day to another. Once they are decided the program falls into parts, and the
parts are far quicker to solve one by one than together.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

from auctions.eac.clearing.formulation import Formulation
from auctions.eac.clearing.program import LEAN, Constraint, Deadline, Program, answer

_MOST_NODES = 300


def sweep(
    model: Formulation, slack: float, deadline: Deadline, progress: Callable[[int, int], None]
) -> list[float] | None:
    """A value for each column, or None if it finds none. It may give up about `slack` pence in all."""
    program = model.program
    fixed = {column: low for column, low in enumerate(program.lower) if low == program.upper[column]}
    loops = {column for family, column in model.taken.items() if len(family.baskets) > 1} - set(fixed)
    if loops:
        only_loops = replace(program, whole=[column in loops for column in range(len(program.gains))])
        decided = _solve(only_loops, slack / 2, deadline)
        if decided is None:
            return None
        fixed |= {column: round(decided[column]) for column in loops}
    values: dict[int, float] = dict(fixed)
    parts = list(_parts(program, fixed))
    for done, (columns, part) in enumerate(parts):
        progress(done, len(parts))
        found = _solve(part, slack * len(columns) / len(program.gains), deadline)
        if found is None:
            return None
        values.update(zip(columns, found, strict=True))
    return [values[column] for column in range(len(program.gains))]


def _solve(program: Program, slack: float, deadline: Deadline) -> list[float] | None:
    highs = program.load(
        **LEAN,
        mip_rel_gap=0.0,
        mip_abs_gap=slack,
        mip_max_nodes=_MOST_NODES,
        time_limit=deadline.seconds_left,
    )
    highs.run()
    return answer(highs)


def _parts(program: Program, fixed: dict[int, int]) -> Iterator[tuple[list[int], Program]]:
    """The programs that are left when some columns are fixed, each with the columns that it stands for."""
    rows_of: dict[int, list[int]] = defaultdict(list)
    for number, row in enumerate(program.rows):
        for column in row.terms:
            rows_of[column].append(number)
    placed = set(fixed)
    for first in range(len(program.gains)):
        if first in placed:
            continue
        columns, rows = [first], set[int]()
        placed.add(first)
        for column in columns:  # it grows as we go
            for number in rows_of[column]:
                if number not in rows:
                    rows.add(number)
                    joined = [other for other in program.rows[number].terms if other not in placed]
                    placed.update(joined)
                    columns += joined
        yield columns, _part(program, columns, [program.rows[number] for number in sorted(rows)], fixed)


def _part(program: Program, columns: list[int], rows: list[Constraint], fixed: dict[int, int]) -> Program:
    part = Program()
    new = {
        c: part.column(program.gains[c], program.lower[c], program.upper[c], program.whole[c])
        for c in columns
    }
    for terms, lower, upper in rows:
        used = sum(factor * fixed[column] for column, factor in terms.items() if column in fixed)
        part.row({new[c]: factor for c, factor in terms.items() if c in new}, lower - used, upper - used)
    return part
