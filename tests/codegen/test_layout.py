"""Headings, and the breaking of long lines."""

import ast
import random

import pytest

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.counting import operation_count
from helmsym._codegen.neutral.forward import derivatives
from helmsym._codegen.neutral.interpreter import interpret
from helmsym._codegen.neutral.program import Entry, Heading, walk
from helmsym._codegen.printers.breaking import broken, broken_in_brackets
from helmsym._codegen.running.runners import run
from helmsym._codegen.stages import PRINTERS

AWKWARD = 'Θ² ≤ 1 \\\n*/ """ ??/ & ... %{ ' + "word " * 40 + "\\"


def headings(routine):
    return [statement.text for statement in walk(routine.body) if isinstance(statement, Heading)]


def steps(code, x):
    """3 (x² + 1)."""
    code.heading("Unused first.")
    code.sqrt(x)
    code.heading(AWKWARD)
    square = x * x + 1
    code.heading("Sum.")
    total = code.variable("total")
    for _ in code.range(3):
        code.heading("Inside.")
        total.add(square)
        with code.when(x > 0):
            code.heading("Unused branch.")
            code.log(x)
    code.heading("Unused last.")
    code.exp(x)
    return total.value


def test_a_heading_goes_with_its_statements_and_changes_no_value():
    code = Builder()
    routine = code.finish("f", "", value=steps(code, code.parameter("x")))
    assert headings(routine) == [AWKWARD, "Sum.", "Inside.", "Unused last."]  # the last is over the reading of total
    assert (interpret(routine, 2.0), operation_count(routine)) == ([15], 5)
    code = Builder()
    ((slope,),) = derivatives(code, routine, [code.parameter("x")], [{0: 1}])
    derivative = code.finish("slope", "", slope=slope)
    assert headings(derivative)[:3] == [AWKWARD, "Sum.", "Inside."]
    assert interpret(derivative, 2.0) == [12]


def test_any_heading_or_summary_stays_a_comment(target):
    code = Builder()
    given, cell = [code.parameter(name) for name in "abcde"], code.array("cell", 1)
    cell[0] = given[0]
    setup = code.finish("set_up", "Keep an argument.", cell=cell)
    code = Builder()
    cell, kx, ky = code.array_parameter("cell", 1), code.parameter("kx"), code.parameter("ky")
    kernel = code.finish("kernel", "A long summary. " * 20, k=steps(code, kx * ky + cell[0]))
    source = PRINTERS[target]([Entry("wavenumber", "A test.", setup, kernel)], "headed").source(["A test."])
    assert "Theta^2 <= 1" in source
    assert "Inside." in source
    assert "Unused" not in source
    assert max(map(len, source.splitlines())) <= 120
    assert run(target, source, {"wavenumber": [[2, 3, 1, 0, 0, 0, 0]]})["wavenumber"].tolist() == [[150]]


def random_text(rng, depth):
    if depth == 0:
        return rng.choice(
            ["x", "1e-100", "cell[i + 1]", "a_name_of_forty_letters_which_is_allowed", f'_n("0.{"3" * 62}")']
        )
    forms = [
        "{} + {}",
        "{} * {}",
        "({} - {})",
        "np.where({}, {})",
        "({} < 1) & ({} >= 2)",
        "({} if c else {})",
        "[{}, {}]",
    ]
    return rng.choice(forms).format(random_text(rng, depth - 1), random_text(rng, rng.randrange(depth)))


@pytest.mark.parametrize(
    "form",
    ["y = {}", "y[i + 1] = {}", "return {}, 1", "if {}:", "if np.any(m := {}):", "f({})", "many, " * 30 + "z = {}"],
)
def test_a_broken_line_of_python_means_the_same(form):
    def parsed(lines):
        ending = "\n            pass" if form.endswith(":") else ""
        return ast.dump(ast.parse("def f():\n    if True:\n" + "\n".join(lines) + ending))

    rng = random.Random(0)
    for _ in range(60):
        line = " " * 8 + form.format(random_text(rng, 7))
        lines = broken_in_brackets(line)
        assert parsed(lines) == parsed([line])
        assert max(map(len, lines)) <= 120


def test_a_line_breaks_between_its_outermost_terms():
    term = f"{'a' * 30} * (b + {'c' * 12})"
    assert broken(f"    y = {term} + {term} - {term}", " &") == [f"    y = {term} + {term} &", f"        - {term}"]


@pytest.mark.parametrize("quote", ["'", '"'])
def test_a_string_is_not_broken(quote):
    literal = quote + "one, two = (three + " * 4 + quote
    line = f"    error({'a' * 50} + b, {literal}, {literal})"
    for lines in broken(line, " ..."), broken_in_brackets(line):
        assert [part.count(literal) for part in lines] == [0, 1, 1]
    assert ast.dump(ast.parse("\n".join(broken_in_brackets(line)).strip())) == ast.dump(ast.parse(line.strip()))


def test_a_prime_begins_no_string():
    left, right = f"J' * {'a' * 70}", f"{'c' * 70} * Y'"
    assert broken(f"y = {left} + {right}", "") == [f"y = {left}", f"    + {right}"]
