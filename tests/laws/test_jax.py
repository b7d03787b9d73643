"""`compile("jax")`: its values, transformations and refusals. `test_jax_derivatives` has the accuracy."""

import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import helmsym as hs

EXAMPLE = Path(__file__).parents[2] / "examples" / "widen_gap.py"
CELL = 0.3, 0.26, 0.4, 0.2, 1.0
THIN = 0.3, 0.26, 0.4, 0.0, 1.0
LAW = hs.law("first-order")


def python(program):
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)


@pytest.mark.parametrize("target", ["c", "torch", "", None, 1])
def test_an_unknown_target_is_refused(target):
    with pytest.raises(hs.InputError, match="must be numba or jax"):
        LAW.compile(target)


def test_numba_is_the_default():
    assert LAW.compile("numba") is LAW.compile()


@pytest.mark.slow
def test_without_jax_the_rest_works_and_the_extra_is_named():
    done = python(
        "import sys; sys.modules['jax'] = None; import helmsym as hs; law = hs.law('leading'); print(law.compile());"
        "law.compile('jax')"
    )
    assert "wavenumber" in done.stdout
    assert re.search(r"ImportError: .*helmsym\[jax\]", done.stderr)


@pytest.mark.slow
def test_a_shipped_law_gives_k_and_its_gradient_without_sympy():
    done = python(
        "import sys, helmsym as hs; law = hs.law('first-order'); law.compile(); assert 'jax' not in sys.modules;"
        "wavenumber = law.compile('jax').wavenumber; import jax; assert not jax.config.jax_enable_x64;"
        "jax.config.update('jax_enable_x64', True);"
        f"jax.grad(wavenumber, range(7))(1.0, 0.5, *{CELL}); assert 'sympy' not in sys.modules"
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
class TestWithJax:
    def test_it_has_the_compiled_functions_with_their_values(self, on_numpy):
        code, plain = on_numpy(LAW)
        assert re.findall(r"\w+", repr(code).partition(":")[2]) == plain.__all__
        first, radius = np.array([0, 1e-200, 1, np.pi, 7, -1, np.nan, np.inf])[:, None], [0.3, 0.6, -1]
        for name in plain.__all__:
            found, expected = (getattr(each, name)(first, 0.5, radius, *THIN[1:]) for each in (code, plain))
            assert isinstance(found, tuple) == isinstance(expected, tuple)
            np.testing.assert_allclose(np.array(found), np.array(expected), rtol=1e-14, atol=1e-300, strict=True)

    def test_keywords_integers_lists_masks_and_empty_arrays(self, jax):
        code, plain = LAW.compile("jax"), LAW.compile()
        cell = dict(zip(("radius", "half_angle", "orientation", "neck_aspect"), CELL, strict=False))
        for kx in 1, [0, 1], np.arange(3), jax.numpy.arange(3), np.ma.array([1, 2], mask=[0, 1]), np.empty((0, 2)):
            found = code.wavenumber(period=1, ky=0, kx=kx, **cell)
            np.testing.assert_array_equal(found, plain.wavenumber(kx, 0, *CELL), strict=True)
        found = jax.jit(lambda x: code.wavenumber([x, 2 * x], ky=0, period=1, **cell))(1)
        np.testing.assert_array_equal(found, plain.wavenumber([1, 2], 0, *CELL))

    def test_nested_vmap_with_arguments_of_different_ranks(self, jax):
        code, plain = LAW.compile("jax"), LAW.compile()
        kx, radius, turn = np.linspace(0.5, 3, 3), np.linspace(0.2, 0.3, 3), np.linspace(0, 1, 3)

        def total(radius, turn):
            return code.wavenumber(kx, 0.5, radius, 0.26, turn, 0.2, 1).sum()

        over_both = jax.vmap(jax.vmap(jax.value_and_grad(total), (None, 0)), (0, None))
        arguments = kx, 0.5, radius[:, None, None], 0.26, turn[:, None], 0.2, 1
        expected = plain.wavenumber(*arguments).sum(-1), plain.geometry_gradient(*arguments)[0].sum(-1)
        np.testing.assert_allclose(jax.jit(over_both)(radius, turn), expected, rtol=1e-13)

    def test_a_gradient_through_a_loop_and_a_checkpoint(self, jax):
        code, kx = LAW.compile("jax"), np.array([1.0, 2.0])

        def total(radius):
            return jax.lax.map(jax.checkpoint(lambda x: code.wavenumber(x, 0, radius, *CELL[1:])), kx).sum()

        assert jax.grad(total)(0.3) == pytest.approx(LAW.compile().geometry_gradient(kx, 0, *CELL)[0].sum(), rel=1e-13)

    @pytest.mark.parametrize("mode", ["jacfwd", "jacrev"])
    def test_a_derivative_that_is_not_finite_leaves_the_others_alone(self, jax, mode):
        jacobian = getattr(jax, mode)(lambda x: LAW.compile("jax").wavenumber(*x))
        thin = np.array(jacobian(np.array([1, 0.5, *THIN])))
        assert thin[5] == -np.inf and np.isfinite(np.delete(thin, 5)).all()
        np.testing.assert_array_equal(jacobian(np.array([0, 0, *CELL])), [np.nan, np.nan, 0, 0, 0, 0, 0])

    def test_a_point_that_is_nan_spoils_only_the_sums_that_hold_it(self, jax):
        def gradient(total):
            return jax.grad(lambda r: total(LAW.compile("jax").wavenumber([1, np.nan], 0, r, *CELL[1:])))(0.3)

        assert gradient(jax.numpy.nansum) == pytest.approx(LAW.compile().geometry_gradient(1, 0, *CELL)[0], rel=1e-13)
        assert np.isnan(gradient(jax.numpy.sum))

    def test_where_the_value_is_nan_so_are_its_derivatives(self, jax, on_numpy):
        code, _ = on_numpy(LAW)
        assert np.isnan(jax.grad(code.bloch_squared, range(7))(-1.0, 0.0, *CELL)).all()

    def test_what_cannot_be_differentiated_raises(self, jax):
        code = LAW.compile("jax")

        def k(radius):
            return code.wavenumber(1, 0, radius, *CELL[1:])

        with pytest.raises(hs.InputError, match="geometry_gradient cannot be differentiated"):
            jax.grad(lambda radius: code.geometry_gradient(1, 0, radius, *CELL[1:])[0])(0.3)
        for second in (
            jax.hessian(k),
            jax.grad(jax.jit(jax.grad(k))),
            jax.jacfwd(jax.jacfwd(k)),
            jax.grad(jax.jacfwd(k)),
        ):
            with pytest.raises(hs.InputError, match="first derivatives only"):
                second(0.3)

    def test_single_precision_is_refused(self, jax):
        wavenumber, single = LAW.compile("jax").wavenumber, jax.numpy.ones(2, "float32")
        for kx in single, np.float32(1), np.ones(2, "float32"), [single[0], np.float64(1)], single.astype("bfloat16"):
            with pytest.raises(hs.InputError, match=r"kx is b?float\d+, and must be float64.*cancels"):
                wavenumber(kx, 0, *CELL)
        with pytest.raises(hs.InputError, match="kx is float32"):
            jax.jit(wavenumber)(single, 0, *CELL)
        with jax.enable_x64(False), pytest.raises(hs.InputError, match=r"single precision.*cancels.*jax_enable_x64"):
            wavenumber(1, 0, *CELL)

    def test_bad_arguments_are_refused_by_name(self, jax):
        import pint

        wavenumber, jnp = LAW.compile("jax").wavenumber, jax.numpy
        for ky in 1j, "1", None, True, jnp.array(1j), jnp.array(True), [jnp.array(1.0), "1"], pint.Quantity(1, "1/m"):
            with pytest.raises(hs.InputError, match=r"ky is .*real numbers"):
                wavenumber(1, ky, *CELL)
        with pytest.raises(hs.InputError, match=r"kx \(2,\), ky \(3,\)"):
            wavenumber(jnp.ones(2), np.ones(3), *CELL)
        with pytest.raises(TypeError, match="period"):
            wavenumber(1, 0, *CELL[:-1])

    def test_it_can_be_pickled(self, jax):
        code = LAW.compile("jax")
        assert pickle.loads(pickle.dumps((code, code.wavenumber))) == (code, code.wavenumber)

    def test_the_example_widens_a_gap_and_the_exact_solver_agrees(self):
        done = subprocess.run([sys.executable, EXAMPLE], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        edges = np.array(re.findall(r"([\d.]+) to ([\d.]+)", done.stdout), float)
        by_law, exact = edges[::2], edges[1::2]
        np.testing.assert_allclose(by_law, exact, rtol=1e-3)
        before, after = np.diff(exact).ravel()
        assert after > 2 * before
