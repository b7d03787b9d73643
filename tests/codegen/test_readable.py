"""Generated code that a person can check."""

import ast
import re

import pytest
import sympy as sp

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._laws.code import stored_or_emitted
from helmsym._laws.law import record_of
from helmsym._laws.options import SHIPPED
from helmsym.symbols import b, f, f_eps, k_B


def test_the_leading_law_is_short():
    law = hs.law("leading")
    assert len(law.emit("numpy").splitlines()) <= 400
    assert len(law.emit("numpy", functions=["wavenumber"]).splitlines()) <= 200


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
