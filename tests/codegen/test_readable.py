"""Generated code that a person can check."""

import ast
import math
import random
import re

import pytest
import sympy as sp

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._laws.code import stored_or_emitted
from helmsym._laws.law import record_of
from helmsym._laws.options import SHIPPED
from helmsym.symbolic import J, Y, dJ, dY, lattice_sum
from helmsym.symbols import R, b, f, f_eps, k_B, theta_B


def body_of(source):
    """Python source without its header."""
    return source.split('"""\n', 1)[1]


def test_the_leading_law_is_short():
    def length(functions):
        """In lines, but for the header and the headings."""
        body = body_of(hs.law("leading").emit("numpy", functions=functions))
        return len(re.sub(r"(?m)^# ----.*\n|^\n?( +#.*\n)+", "", body).splitlines())

    assert length(["wavenumber", "group_velocity", "geometry_gradient", "bloch_squared"]) <= 364
    assert length(["wavenumber"]) <= 172


def test_the_body_has_the_relation_in_the_papers_symbols():
    law = hs.law("leading")
    static, inertia = sp.symbols("static inertia")
    printed = load_source(law.emit("numpy", functions=["wavenumber"]))._relation(
        b=b, k_B=k_B, f=f, f_epsilon_0=static, f_epsilon_2=inertia
    )
    assert sp.expand(sp.nsimplify(printed) - law.relation.subs(f_eps, static + inertia * b**2)) == 0


@pytest.mark.parametrize("name", SHIPPED)
def test_nothing_is_dead_or_roundabout(name):
    source = stored_or_emitted(record_of(hs.law(name)), "numpy")
    tree = ast.parse(source)
    defined = [node.name for node in tree.body if isinstance(node, ast.FunctionDef) and node.name[0] == "_"]
    tables = {node.targets[0].id: node.value for node in tree.body if isinstance(node, ast.Assign)}
    read = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}
    assert {*defined, *tables} - read == {"__all__"}
    for table in tables.values():
        if ast.unparse(table).startswith("np.array("):
            assert len(set(ast.literal_eval(table.args[0]))) > 1
    assert not re.search(r"~\(?~|-\(?-[\w(]|[-+] \(?-\w+\)? *$", source.split('"""', 2)[2], re.MULTILINE)
    for bounds in re.findall(r" in range\(([-\d, ]+)\):", source):
        assert len(range(*map(int, bounds.split(",")))) > 1


@pytest.mark.parametrize("language", ["numpy", "numba", "mpmath"])
@pytest.mark.parametrize("name", ["first-order", pytest.param("uniform-thick", marks=pytest.mark.slow)])
def test_python_has_no_backslash_and_no_long_line(name, language):
    source = hs.law(name).emit(language)
    ast.parse(source)
    assert "\\" not in source
    assert max(map(len, source.splitlines())) <= 120


def printed_coefficients(law):
    """The law's relation times k², put together from what `_coefficients` returns and from the names alone."""
    source = law.emit("numpy", functions=["wavenumber"])
    assert "np.array([" not in source.partition("def _evaluate")[2]
    (function,) = (node for node in ast.parse(source).body if getattr(node, "name", "") == "_coefficients")
    assert not [node.id for node in ast.walk(function) if isinstance(node, ast.Name) and re.fullmatch(r"t\d+", node.id)]
    values = load_source(source)._coefficients(*(sp.Symbol(argument.arg) for argument in function.args.args))
    total = 0
    for name, value in zip(function.body[-1].value.elts, values, strict=True):
        for word, n in re.findall(r"_([a-z]+)(\d+)", name.id):
            wave = int(n) * theta_B
            factors = {
                "k": (b / R) ** int(n),
                "bloch": (k_B * b / R) ** int(n),
                "cos": sp.cos(wave),
                "sin": sp.sin(wave),
            }
            value *= factors[word]
        total += value
    return total


def fluid_cylinder():
    d, c = sp.symbols("d c", positive=True)

    def z(n):
        pressure, velocity = J(n, b / c), dJ(n, b / c) / (d * c)
        return (dY(n, b) * pressure - Y(n, b) * velocity) / (dJ(n, b) * pressure - J(n, b) * velocity)

    sums = sp.Matrix(3, 3, lambda m, n: (-1) ** (m + n) * lattice_sum(m - n))
    return hs.derive(order=2, system=sums + sp.diag(z(-1), z(0), z(1)), name="rod", parameters=[d, c])


@pytest.mark.parametrize("derived", [lambda: hs.derive(2), lambda: hs.derive(2, 3), fluid_cylinder])
def test_a_law_of_order_2_can_be_read_as_a_formula(derived):
    law = derived()
    resonance = {key: sp.Symbol("F_0") + sp.Symbol("F_2") * b**2 for key in law.definitions if key.name == "F"}
    expected = (b / R) ** 2 * law.relation.xreplace(resonance)
    printed, rng = printed_coefficients(law), random.Random(0)
    point = {name: rng.uniform(0.5, 1) for name in sorted(symbol.name for symbol in expected.free_symbols)}
    for wave in math.cos, math.sin:
        point |= {f"{wave.__name__}_{n}_theta_0": wave(n * point.get("theta_0", 0)) for n in range(1, 13)}

    def at_point(expr):
        return float(expr.xreplace({symbol: point[symbol.name] for symbol in expr.free_symbols}))

    assert at_point(printed) == pytest.approx(at_point(expected), rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("made", [lambda: hs.derive(4, 3), lambda: hs.derive(2, 1, 1), lambda: hs.law("uniform")])
def test_each_table_says_what_it_holds(made):
    above = re.findall(r"(.*)\n\w+ = np.array\(\[\n", made().emit("numpy"))
    assert len(above) >= 3
    assert all(re.fullmatch(r"# \w.*\.", line) for line in above)
