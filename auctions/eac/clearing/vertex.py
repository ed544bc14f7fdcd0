"""The exact answer to a linear program. HiGHS says which limits bind, and fractions give the values.

Rounding under 9.3 turns on whether a quantity is 2.5 or 2.4999999, so a float will not do.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from highspy import Highs, HighsBasisStatus

from auctions.eac.clearing.program import Program, Terms, is_optimal, set_gains

Number = int | Fraction
_Equation = tuple[dict[int, Fraction], Fraction]
_NO_COST = 1e-7


def best_vertex(program: Program, preference: Sequence[int]) -> list[Number] | None:
    """The optimum and, among several, the one that `preference` scores highest. None if there is none."""
    if not program.gains:
        return []
    highs = program.load(solver="simplex", presolve="off")
    highs.run()
    first = _exact_values(program, highs)
    if first is None:
        return None
    _hold_optimum(highs)
    set_gains(highs, preference)
    highs.run()
    second = _exact_values(program, highs)
    objective = dict(enumerate(program.gains))
    return second if second and total(objective, second) >= total(objective, first) else first


def total(terms: Terms, values: Sequence[Number]) -> Number:
    return sum(coefficient * values[column] for column, coefficient in terms.items())


def _hold_optimum(highs: Highs) -> None:
    """Pin everything that could not move without a loss, which leaves exactly the optimal answers."""
    solution = highs.getSolution()
    for column, (value, cost) in enumerate(zip(solution.col_value, solution.col_dual, strict=True)):
        if abs(cost) > _NO_COST:
            highs.changeColBounds(column, value, value)
    for row, (value, cost) in enumerate(zip(solution.row_value, solution.row_dual, strict=True)):
        if abs(cost) > _NO_COST:
            highs.changeRowBounds(row, round(value), round(value))


def _exact_values(program: Program, highs: Highs) -> list[Number] | None:
    if not is_optimal(highs):
        return None
    basis, solution = highs.getBasis(), highs.getSolution()
    # All bounds are whole, and whatever is not basic lies on a bound.
    known: dict[int, Number] = {
        column: round(value)
        for column, (status, value) in enumerate(zip(basis.col_status, solution.col_value, strict=True))
        if status != HighsBasisStatus.kBasic
    }
    equations = [
        _unknown_part(row.terms, round(value), known)
        for row, status, value in zip(program.rows, basis.row_status, solution.row_value, strict=True)
        if status != HighsBasisStatus.kBasic
    ]
    known |= _solved(equations)
    values = [known.get(column, 0) for column in range(len(program.gains))]
    within = all(low <= v <= high for low, v, high in zip(program.lower, values, program.upper, strict=True))
    met = all(row.lower <= total(row.terms, values) <= row.upper for row in program.rows)
    return values if within and met else None


def _unknown_part(terms: Terms, equals: int, known: dict[int, Number]) -> _Equation:
    unknown = {column: Fraction(factor) for column, factor in terms.items() if factor and column not in known}
    return unknown, Fraction(equals - sum(factor * known.get(column, 0) for column, factor in terms.items()))


def _solved(equations: Iterable[_Equation]) -> dict[int, Number]:
    """Gaussian elimination, shortest equations first so that they stay short."""
    pivots: dict[int, _Equation] = {}
    for terms, constant in sorted(equations, key=lambda equation: len(equation[0])):
        while (column := next((c for c in terms if c in pivots), None)) is not None:
            factor, (others, value) = terms.pop(column), pivots[column]
            constant -= factor * value
            for other, share in others.items():
                terms[other] = terms.get(other, 0) - factor * share
            terms = {c: coefficient for c, coefficient in terms.items() if coefficient}
        if terms:
            column, factor = terms.popitem()
            pivots[column] = {other: share / factor for other, share in terms.items()}, constant / factor
    values: dict[int, Number] = {}
    for column, (others, constant) in reversed(pivots.items()):
        exact = constant - sum(share * values.get(other, 0) for other, share in others.items())
        values[column] = int(exact) if exact.denominator == 1 else exact
    return values
