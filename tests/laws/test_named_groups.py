"""A uniform law keeps its author's groups by name, except where the engine must look inside them."""

import numpy as np
import pytest
import sympy as sp
from codegen import absorbing

import helmsym as hs
from helmsym import symbolic
from helmsym._codegen.running.loading import load_source
from helmsym._symbolic.higher.inlining import inlined_for_uniform
from helmsym.symbolic import J, dJ, dY, lattice_sum
from helmsym.symbols import K_0_0, R, b, k_B, theta_0

group, strength = sp.Symbol("group"), sp.Symbol("strength", positive=True)
RIGID = sp.Matrix(3, 3, lambda n, m: (-1) ** (m + n) * lattice_sum(m - n)) + sp.diag(
    *(dY(n, b) / dJ(n, b) for n in (-1, 0, 1))
)


def bordered(column, row, corner):
    return sp.BlockMatrix([[RIGID, sp.ones(3, 1) * column], [sp.ones(1, 3) * row, sp.Matrix([corner])]]).as_explicit()


@pytest.mark.parametrize(
    ("system", "meaning", "is_kept"),
    [
        (RIGID + group * sp.eye(3), sp.sqrt(sp.I / b), True),
        (bordered(group, group, 1 / group), 1 + sp.I * b, True),
        (RIGID + J(0, group) * sp.eye(3), 2 * b, False),
        (RIGID + sp.besselj(0, group) * sp.eye(3), 2 * b, False),
        (sp.diag(1, group, 1) * RIGID, b**2, False),
        (bordered(group, sp.conjugate(group), 1), sp.exp(sp.I * theta_0), False),
        (RIGID + group * sp.eye(3), k_B**2, False),
    ],
)
def test_a_group_is_written_out_only_where_it_must_be(system, meaning, is_kept):
    system = sp.ImmutableMatrix(system)
    assert inlined_for_uniform(system, {group: meaning}) == (system if is_kept else system.xreplace({group: meaning}))


@pytest.mark.slow
@pytest.mark.parametrize("is_named", [True, False])
def test_a_half_power_of_b_in_a_complex_group(is_named):
    """The admittance of a thermal layer grows as √k."""
    meaning = strength * (1 - sp.I) * sp.sqrt(b / R)
    system, groups = (absorbing.system(4, group), {group: meaning}) if is_named else (absorbing.system(4, meaning), {})
    law = hs.derive(8, system=system, uniform=True, definitions=groups, parameters=[strength])
    assert law.relation.has(group) == is_named and not law.held

    k = np.array([0.01, 0.7, 1.9])
    exact = hs.bloch_wavenumber(absorbing.cell(0.2, lambda k: 0.05 * (1 - 1j) * np.sqrt(k)), k)
    found = load_source(law.emit("numpy")).bloch_wavenumber(k, 0, 0.2, 0, 0, 0, 1, 0.05)
    np.testing.assert_allclose(found, exact, rtol=1e-4)


@pytest.mark.slow
def test_a_response_that_holds_a_complex_group_is_not_declared_real():
    system = symbolic.symmetric_matrix(1, aperture_modes=1) - sp.diag(0, 0, 0, group)
    law = hs.derive(2, system=system, uniform=True, definitions={group: sp.I * sp.sqrt(b)})
    (response,) = (symbol for symbol in law.definitions if symbol.name == K_0_0.name)
    assert law.lossy and law.definitions[response].has(group) and not response.is_real


@pytest.mark.slow
def test_a_group_inside_another_is_named_as_the_cause_of_no_effective_medium():
    depth = sp.Symbol("depth")
    groups = {depth: strength * sp.sqrt(sp.I * b), group: sp.tanh(depth) * b}
    law = hs.derive(2, system=absorbing.system(1, group), uniform=True, definitions=groups, parameters=[strength])
    with pytest.raises(hs.InputError, match="depth varies with b but enters the system only through other groups"):
        law.effective_medium()
