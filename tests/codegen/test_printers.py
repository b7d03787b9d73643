"""One set of hard expressions, and seeded random ones, through every printer and through differentiation."""

import math
import random
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy as sp
from codegen.oracles import mp

from helmsym._codegen.lowering.expressions import lower
from helmsym._codegen.lowering.schedule import CellTables
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.counting import operation_count
from helmsym._codegen.neutral.forward import derivatives
from helmsym._codegen.neutral.program import Entry
from helmsym._codegen.running.runners import run
from helmsym._codegen.stages import PRINTERS

SYMBOLS = k, K, lam, gamma, e, x0, t1 = sp.symbols("k K lambda gamma e x0 t1")
ROWS = np.random.default_rng(0).uniform(0.5, 1.5, (3, 7))
ROWS[:, 0] = [0.625, 1.125, 1.375]  # exact after adding a multiple of 4
AWKWARD = sp.symbols(r"int end nan pi np Double do \theta_{ap} 1st _ if cos i " + "a" * 99)
DEFINITIONS = {symbol: (n + 2) * k + K ** (n + 2) for n, symbol in enumerate(AWKWARD)}
HARD = [
    sp.Rational(10**21, 7),
    sp.Rational(1, 3),
    sp.Rational(10**21, 7) * k + K / 3,
    sp.Integer(2) ** 70 * k / sp.Integer(10) ** 300,
    k - K,
    k + 2 * K + 3 * lam + 4 * gamma + 5 * e + 6 * x0 + 7 * t1,
    sp.E * e + sp.EulerGamma * gamma + sp.pi,
    -(k**2) - (-K) ** 3 + 1 / (lam * gamma) - 1 / (e / x0 - 3),
    k ** sp.Rational(-3, 2) + K ** sp.Rational(1, 3) + lam**-2,
    sp.Abs(k - 2) * sp.log(2 * K) - sp.exp(-gamma) * sp.sin(sp.cos(e)),
    sp.Mul(*[symbol + 1 for symbol in AWKWARD]),
    sp.Integer(0),
]


@cache
def entry_for(count, build):
    """A function of the seven symbols that gives the `count` values which `build` makes."""
    code = Builder()
    given = [code.parameter(symbol.name) for symbol in SYMBOLS[2:]]
    cell = code.array("cell", 5)
    for i, value in enumerate(given):
        cell[i] = value
    setup = code.finish("set_up", "Keep five arguments.", cell=cell)

    # Four results a call is all that the runner knows, so the first argument also chooses among them.
    code = Builder()
    cell, first, second = code.array_parameter("cell", 5), code.parameter("k"), code.parameter("K")
    group = code.apply("round", first / 4)
    values = build(code, dict(zip(SYMBOLS, [first - 4 * group, second, *(cell[i] for i in range(5))], strict=True)))
    results = [code.real(0)] * 4
    for i in range(count):
        results[i % 4] = code.select(code.equal(group, i // 4), values[i], results[i % 4])
    kernel = code.finish("kernel", "Expressions.", **dict(zip("abcd", results, strict=True)))
    return Entry("geometry_gradient", "A test.", setup, kernel)


def evaluated(target, count, build):
    """The values at each of ROWS."""
    source = PRINTERS[target]([entry_for(count, build)], "hard").source(["A test."])
    assert max(map(len, source.splitlines())) <= 120
    rows = [[row[0] + 4 * group, *row[1:]] for row in ROWS for group in range(-(-count // 4))]
    return run(target, source, {"geometry_gradient": rows})["geometry_gradient"].reshape(len(ROWS), -1)[:, :count]


def exact(exprs):
    points = [dict(zip(SYMBOLS, map(sp.Rational, row), strict=True)) for row in ROWS]
    return [[float(expr.xreplace(DEFINITIONS).evalf(40, subs=point)) for expr in exprs] for point in points]


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice([*SYMBOLS, sp.Rational(rng.randint(-99, 99), rng.randint(1, 99))])
    x, y = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    return rng.choice(
        [
            x + y,
            x - y,
            x * y,
            -x * y,
            x / (2 + y**2),
            x**2 - y,
            sp.sqrt(1 + x**2),
            sp.log(2 + y**2) * x,
            sp.sin(x) + sp.cos(y),
        ]
    )


def test_hard_expressions(target):
    found = evaluated(target, len(HARD), lambda code, known: lower(code, HARD, known, DEFINITIONS))
    np.testing.assert_allclose(found, exact(HARD), rtol=1e-14)
    assert found[0, :2].tolist() == [10**21 / 7, 1 / 3]


@cache
def random_cases():
    rng = random.Random(1)
    exprs = [random_expression(rng, 4) for _ in range(12)]
    return exprs, exact(exprs + [expr.diff(K) + 2 * expr.diff(gamma) for expr in exprs])


def test_random_expressions_and_their_derivatives(target):
    exprs, expected = random_cases()

    def build(code, known):
        inner = Builder()
        values = lower(inner, exprs, {symbol: inner.parameter(symbol.name) for symbol in SYMBOLS})
        routine = inner.finish("f", "", **{f"r{i}": value for i, value in enumerate(values)})
        (slopes,) = derivatives(code, routine, list(known.values()), [{1: 1, 3: 2}])
        return lower(code, exprs, known) + slopes

    np.testing.assert_allclose(evaluated(target, 24, build), expected, rtol=1e-12, atol=1e-14)


WEIGHTS = {(i, j): Fraction(1 + i, 3 + i * j) for i in range(80) for j in range(50)}


@cache
def long_sum():
    return sp.Add(*(sp.Rational(weight) * k**i * K**j for (i, j), weight in WEIGHTS.items()))


def as_tables(code, known):
    return [CellTables([long_sum()], {}).values(code, "sum", known)[0]]


def as_straight_line(code, known):
    return lower(code, [long_sum()], known)


@pytest.mark.slow
def test_a_sum_of_4000_terms(target):
    sums = [math.fsum(c * x**i * y**j for (i, j), c in WEIGHTS.items()) for x, y, *_ in ROWS]
    # A law this long always becomes tables. Numba would take minutes over the straight line.
    for build in [as_tables] if target == "numba" else [as_tables, as_straight_line]:
        np.testing.assert_allclose(evaluated(target, 1, build)[:, 0], sums, rtol=1e-13)


def determinant(code, x):
    """Of the matrix 1/(i + j + x) + δ_ij, by elimination."""
    n, product = 4, code.variable("product", 1)
    matrix, starts = code.array("matrix", n * n), code.table("starts", range(0, n * n, n), "int")
    for i in code.range(n):
        for j in code.range(i + 1):
            matrix[starts[i] + j] = 1 / (i + j + x)
        matrix[i * (n + 1)] += 1
    for p in code.range(n):
        pivot = matrix[p * (n + 1)]
        product.set(product.value * pivot)
        for i in code.range(n - 1, p, -1):
            for j in code.range(p + 1, i + 1):
                matrix[i * n + j] -= matrix[i * n + p] * matrix[j * n + p] / pivot
    return product.value


def test_loops_arrays_and_early_exits(target):
    inner = Builder()
    routine = inner.finish("f", "", value=determinant(inner, inner.parameter("x")))

    def build(code, known):
        x, y = code.variable("x", known[k]), code.variable("y", 1)
        for _ in code.range(50):  # each point leaves after its own number of passes
            code.leave(x.value > 5)
            before = x.value
            x.set(2 * before)
            with code.when(before < 1.2):
                y.add(before)
        ((slope,),) = derivatives(code, routine, [known[k]], [{0: 1}])
        return [determinant(code, known[k]), slope, x.value, y.value, code.sqrt(1 - known[k]), 1 / (y.value - 1)]

    def expected(x):
        return mp.det(mp.matrix([[1 / (i + j + x) + (i == j) for j in range(4)] for i in range(4)]))

    found = evaluated(target, 6, build)
    values = [[float(expected(mp.mpf(x))), float(mp.diff(expected, x))] for x in ROWS[:, 0]]
    np.testing.assert_allclose(found[:, :2], values, rtol=1e-14)
    rest = [[10, 1.625, 0.375**0.5, 1.6], [9, 2.125, np.nan, 1 / 1.125], [5.5, 1, np.nan, np.inf]]
    np.testing.assert_allclose(found[:, 2:], rest, rtol=1e-15)


def test_operations_are_shared_and_counted_through_loops():
    code = Builder()
    x, total = code.parameter("x"), code.variable("total")
    square = (x + 1) * (1 + x) * 1 + 0
    code.sqrt(x)  # unused
    for i in code.range(4):
        for _ in code.range(i):
            total.add(square)
    assert operation_count(code.finish("f", "", total=total.value)) == 2 + 6


def test_a_value_cannot_leave_its_block():
    code = Builder()
    x = code.parameter("x")
    for i in code.range(3):
        inside = x * i
    with pytest.raises(TypeError, match="outside its block"):
        inside + 1
