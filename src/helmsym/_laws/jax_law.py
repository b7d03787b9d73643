"""A law's compiled functions, wrapped for JAX: a callback gives each value, and other callbacks give its derivatives.

This is the only module that imports JAX.
"""

import contextlib
import inspect
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from helmsym._errors import InputError, brief
from helmsym._laws.code import LawFunction, LawFunctions, partials_module
from helmsym._laws.record import Record

try:
    import jax
    import jax.numpy as jnp
    from jax.custom_derivatives import SymbolicZero
    from jax.experimental.buffer_callback import buffer_callback
except ImportError as error:
    raise ImportError(
        f"compile('jax') needs the extra jax, which pip install 'helmsym[jax]' gives ({error})", name=error.name
    ) from error

Compiled = Callable[..., Any]
Components = Sequence[jax.Array]  # of one function: its one value, a vector's two, or a real and an imaginary part

_FIRST, _SECOND, _RADIUS, _PERIOD = 0, 1, 2, 6  # the places of arguments
_WHY_DOUBLE = "beside a pole or a band's edge, the relation cancels more digits than single precision has"


class _Dimensions(NamedTuple):
    """The powers of length in a function's value and in its first two arguments."""

    value: int
    first: int
    second: int


_DIMENSIONS = {
    "wavenumber": _Dimensions(-1, -1, -1),
    "second_wavenumber": _Dimensions(-1, -1, -1),
    "group_velocity": _Dimensions(0, -1, -1),
    "bloch_squared": _Dimensions(-2, -1, 0),
    "bloch_wavenumber": _Dimensions(-1, -1, 0),
}


class _JaxFunction(LawFunction):
    def __init__(self, owner: LawFunctions, record: Record, name: str) -> None:
        super().__init__(owner, record, name)
        self._signature = inspect.signature(self._compiled)
        self._traced = jax.jit(self._value)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if not jax.config.jax_enable_x64:
            raise InputError(
                f"JAX is in single precision, and {self._name} needs double: {_WHY_DOUBLE}. Call "
                "jax.config.update('jax_enable_x64', True) before making any array, or set JAX_ENABLE_X64=1"
            )
        given = self._signature.bind(*arguments, **named).arguments
        arrays = {name: self._as_doubles(name, value) for name, value in given.items()}
        try:
            np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
            raise InputError(f"the shapes are {shapes}; they must broadcast together") from None
        return self._traced(*arrays.values())

    def _as_doubles(self, name: str, given: Any) -> Any:
        """The two usual kinds come first, for speed. What holds no JAX array is read as `compile()` reads it."""
        if isinstance(given, float):
            return np.float64(given)
        if isinstance(given, jax.Array) and given.dtype == np.float64:
            return given
        leaves = jax.tree.leaves(given)
        if any(isinstance(leaf, jax.Array) for leaf in leaves):
            array = _real_array(name, given)
        else:
            (array,), _ = self._module._real_arrays({name: given})
        for part in (array, *leaves):
            if isinstance(part, jax.Array | np.ndarray | np.generic) and _is_short_float(part.dtype):
                raise InputError(
                    f"{name} is {part.dtype}, and must be float64: {_WHY_DOUBLE}. Make it in double precision, after "
                    "jax_enable_x64 is set, or convert it with astype(float)"
                )
        return array.astype(np.float64, copy=False)

    def _value(self, *arguments: jax.Array) -> Any:
        """`vmap` puts its axis in front of every argument, so they must all have one rank to broadcast behind it."""
        rank = max(argument.ndim for argument in arguments)
        value = jax.custom_jvp(lambda *arrays: _called(self._compiled, *arrays))
        value.defjvp(self._jvp, symbolic_zeros=True)
        results = value(*(jnp.array(argument, ndmin=rank) for argument in arguments))
        return results[0] if len(results) == 1 else tuple(results)

    def _jvp(self, arguments: Sequence[jax.Array], tangents: Sequence[Any]) -> tuple[Components, Components]:
        """JAX's rule for a first derivative: the results, and their changes Σ (∂result/∂argument) × tangent.

        The sum leaves out each argument whose tangent is a symbolic zero. So the derivative by such an argument does no
        harm if it is infinite, and need not be computed. Every change is NaN where its value is.
        """
        if self._name not in _DIMENSIONS:
            raise InputError(f"{self._name} cannot be differentiated: the generated code has no derivatives of it")
        results = self._call_refusing_derivatives(self._compiled, arguments)
        is_complex = jnp.iscomplexobj(results[0])
        values = [results[0].real, results[0].imag] if is_complex else results
        varied = [place for place, tangent in enumerate(tangents) if not isinstance(tangent, SymbolicZero)]
        partials = self._partials(arguments, values, varied)

        changes = []
        for component, value in enumerate(values):
            slopes = {place: jnp.where(jnp.isnan(value), jnp.nan, partials[place][component]) for place in varied}
            changes.append(sum(_product_keeping_zeros(slope, tangents[place]) for place, slope in slopes.items()))
        return results, [jax.lax.complex(*changes)] if is_complex else changes

    def _partials(self, arguments: Sequence[jax.Array], values: Components, varied: list[int]) -> dict[int, Components]:
        """The derivatives by the arguments at the places that are `varied`, and perhaps by others."""
        if self._name == "wavenumber":
            by_point, by_cell = self._module.group_velocity, self._module.geometry_gradient
        else:
            private = partials_module(self._record, self._name)
            by_point, by_cell = private.by_point, private.by_cell
        of_cell = [place for place in range(_RADIUS, len(arguments)) if place != _PERIOD]

        partials: dict[int, Components] = {}
        for function, places in (by_point, [_FIRST, _SECOND]), (by_cell, of_cell):
            if any(place in varied for place in (*places, _PERIOD)):
                slopes = self._call_refusing_derivatives(function, arguments)
                count = len(values)
                partials |= {place: slopes[count * i : count * (i + 1)] for i, place in enumerate(places)}
        if _PERIOD in varied:
            partials[_PERIOD] = _by_period(_DIMENSIONS[self._name], arguments, values, partials)
        return partials

    def _call_refusing_derivatives(self, function: Compiled, arguments: Sequence[jax.Array]) -> Components:
        """Call a function within `_jvp`. Differentiating the call means a second derivative, and raises an error."""

        def refuse(*_: object) -> Any:
            raise InputError(
                f"{self._name} has first derivatives only. For second derivatives of k on band 1 that include one by "
                "kx or ky, differentiate group_velocity"
            )

        guarded = jax.custom_jvp(lambda *arrays: _called(function, *arrays))
        guarded.defjvp(refuse)
        results: Components = guarded(*arguments)
        return results

    def __repr__(self) -> str:
        return f"<{self._name} of the helmsym law {self._record.name}, for JAX>"


class JaxLaw(LawFunctions):
    """The generated functions of a law, as attributes that work under `jax.jit`, `jax.vmap` and `jax.grad`."""

    _wrapper = _JaxFunction
    _title = "helmsym law {} for JAX"

    def __reduce__(self) -> tuple[Any, ...]:
        return jax_law, (self._record,)


@lru_cache(maxsize=32)
def jax_law(record: Record) -> JaxLaw:
    return JaxLaw(record)


def _called(function: Compiled, *arguments: jax.Array) -> Components:
    """A compiled function's results, from a callback that reads and writes XLA's own buffers.

    `jax.pure_callback` would first make new JAX arrays of them, which is slow, and can deadlock on a single core.
    """

    def results_at(*arrays: Any) -> tuple[Any, ...]:
        results = function(*arrays)
        return results if isinstance(results, tuple) else (results,)

    def fill(context: object, outputs: Sequence[Any], *inputs: Any) -> None:
        for output, result in zip(outputs, results_at(*map(np.asarray, inputs)), strict=True):
            np.asarray(output)[...] = result

    samples = results_at(*[np.nan] * len(arguments))  # this also has Numba compile now, and not within the callback
    shape = np.broadcast_shapes(*(argument.shape for argument in arguments))
    outputs = [jax.ShapeDtypeStruct(shape, sample.dtype) for sample in samples]
    results: Components = buffer_callback(fill, outputs, vmap_method="expand_dims")(*arguments)
    return results


def _by_period(
    dimensions: _Dimensions, arguments: Sequence[jax.Array], values: Components, partials: dict[int, Components]
) -> Components:
    """Euler's theorem: if f has the dimension of lengthᵈ and each argument x that of lengthⁿ, Σ n x ∂f/∂x = d f."""
    powers = {_FIRST: dimensions.first, _SECOND: dimensions.second, _RADIUS: 1}
    slopes = []
    for component, value in enumerate(values):
        others = sum(
            _product_keeping_zeros(partials[place][component], n * arguments[place]) for place, n in powers.items()
        )
        slopes.append((dimensions.value * value - others) / arguments[_PERIOD])
    return slopes


def _product_keeping_zeros(slope: jax.Array, change: jax.Array) -> jax.Array:
    """slope × change, which is 0 where the change is 0, even if the slope is infinite or NaN.

    So a point that a loss ignores cannot spoil its gradient. JAX can transpose no choice that depends on the change,
    but it does transpose a linear solve by running the solver on the cotangent, whatever that does inside.
    """

    def solve(_: object, right_side: jax.Array) -> jax.Array:
        return jnp.where(right_side == 0, 0, slope * right_side)

    change = jnp.broadcast_to(change, slope.shape)
    product: jax.Array = jax.lax.custom_linear_solve(lambda x: x / slope, change, solve, symmetric=True)
    return product


def _real_array(name: str, given: Any) -> jax.Array:
    with contextlib.suppress(TypeError, ValueError):
        array = jnp.asarray(given)
        if jnp.isdtype(array.dtype, ("integral", "real floating")):
            return array
    raise InputError(f"{name} is {brief(given)}; it must be real numbers")


def _is_short_float(dtype: np.dtype[Any]) -> bool:
    return bool(jnp.issubdtype(dtype, jnp.floating)) and dtype.itemsize < 8
