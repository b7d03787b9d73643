"""The loops over tables give the values that SymPy gives for the same expressions."""

import numpy as np
import pytest
import sympy as sp

from helmsym._codegen.lowering.expressions import lower
from helmsym._codegen.lowering.schedule import CellTables, Schedule
from helmsym._codegen.lowering.staging import CELL, LENGTH, POINT, TRIAL, UX, UY, K, Staging
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.interpreter import interpret
from helmsym.symbols import R, theta_0

VALUES = {R: 0.3, theta_0: 0.7, LENGTH: 1.3, UX: 0.6, UY: -0.8, K: 0.9}


def nested_sums(seed):
    """Sums of one to five terms in all the stages, of which the later hold the earlier."""
    rng, parts = np.random.default_rng(seed), [R, sp.cos(theta_0), LENGTH, UX, UY, K, 1 / K, sp.S.One]
    definitions = {}
    for symbol in sp.symbols("x:24", real=True):
        products = (sp.Mul(*rng.choice(parts, rng.integers(1, 3))) for _ in range(rng.integers(1, 6)))
        definitions[symbol] = sum(sp.Rational(int(rng.integers(-3, 4)), 4) * product for product in products)
        parts.append(symbol)
    return definitions


def blocks_of_four(x):
    """Four blocks of one pattern, one that differs from them by a sign, three of another pattern, and a remainder."""
    results = []
    for n, sign in enumerate([-1, -1, 1, -1, -1]):
        first, second = R ** (n + 1) * K ** (n + 2), -3 * R ** (n + 2) / K
        results += [first + second, 0, first * x[n], first + sign * second]
    for n in range(3):
        results += [R**n, x[n + 8], 0, -(R**n)]
    return [sp.sympify(result) for result in (*results, x[-1], x[-2])]


def computed(schedule, shared):
    """The results of `schedule`, from the arrays of the cell and the point that `shared` fills."""
    code, arrays = Builder(17), {}
    known = {symbol: code.parameter(symbol.name) for symbol in VALUES}
    for stage, owner in (CELL, shared), (POINT, shared), (TRIAL, schedule):
        arrays[stage] = owner.begin(code, stage, lower(code, owner.leaves[stage], known))
        owner.complete(code, arrays)
    routine = code.finish("results", "", results=schedule.results(code, "results", arrays))
    return interpret(routine, *VALUES.values())[0]


@pytest.mark.parametrize("block_size", [1, 4])
@pytest.mark.parametrize("seed", range(4))
def test_both_sets_of_results_have_their_values(seed, block_size):
    definitions = nested_sums(seed)
    values = dict(VALUES)
    for symbol, meaning in definitions.items():
        values[symbol] = meaning.subs(values)
    sets = blocks_of_four(list(definitions)), list(definitions)[::2]

    staging = Staging(definitions, sp.S.One)
    results, others = ([staging.expanded(expr)[0] for expr in exprs] for exprs in sets)
    schedule = Schedule(staging, results, block_size=block_size, others=others)
    for own, exprs in zip((schedule, schedule.of_others()), sets, strict=True):
        expected = [float(expr.subs(values)) for expr in exprs]
        np.testing.assert_allclose(computed(own, schedule), expected, rtol=1e-11, atol=1e-13)


def test_tables_of_the_cell_take_a_high_power_a_number_and_zero():
    code = Builder(17)
    exprs = [(1 + R) ** 400 - 1 / (2 + R) ** 2, sp.Rational(2, 3), sp.S.Zero]
    routine = code.finish("values", "", values=CellTables(exprs, {}).values(code, "values", {R: code.parameter("R")}))
    np.testing.assert_allclose(interpret(routine, 0.25)[0], [1.25**400 - 1 / 2.25**2, 2 / 3, 0], rtol=1e-12)
