"""`compile("jax")` beside the Numba functions that it wraps, on 10⁵ points. It needs the extra `jax`."""

import os

import harness

os.environ["NUMBA_NUM_THREADS"] = "1"
if hasattr(os, "sched_setaffinity"):  # XLA has no setting for its threads, so they all get the same core
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])

import jax
import numpy as np

import helmsym as hs

jax.config.update("jax_enable_x64", True)

RANDOM = np.random.default_rng(0)
COUNT = 100_000
BLOCH = RANDOM.uniform(-np.pi, np.pi, (2, COUNT))
SOUND = RANDOM.uniform(0.1, 1.2, COUNT), RANDOM.uniform(0, np.pi, COUNT)
CELL = 0.3, np.pi / 12, 0.4, 0.3, 1.0
CASES = [
    ("first-order", "wavenumber", BLOCH, 200),
    ("first-order", "bloch_squared", SOUND, 200),
    ("uniform", "wavenumber", BLOCH, 3),
    ("uniform", "second_wavenumber", BLOCH, 3),
]


def row(law: str, name: str, points: np.ndarray, repeats: int) -> list[object]:
    """Each side is given arrays of its own kind. The gradient is that of the sum, by the four of the geometry."""
    compiled, wrapped = (getattr(hs.law(law).compile(target), name) for target in ("numba", "jax"))
    arguments = *points, *CELL
    in_jax = tuple(map(jax.numpy.asarray, arguments))
    jitted = jax.jit(wrapped)
    gradient = jax.jit(jax.value_and_grad(lambda *given: wrapped(*given).sum(), argnums=(2, 3, 4, 5)))
    calls = [
        lambda: compiled(*arguments),
        lambda: jax.block_until_ready(jitted(*in_jax)),
        lambda: jax.block_until_ready(wrapped(*in_jax)),
        lambda: jax.block_until_ready(gradient(*in_jax)),
    ]
    numba, with_jit, without_jit, with_gradient = (1e3 * time for time in harness.in_turns(calls, 1 + repeats))
    return [f"`{law}`, `{name}`", numba, with_jit, with_jit / numba, without_jit, with_gradient]


if __name__ == "__main__":
    header = ["function", "Numba", "JAX, under `jit`", "ratio", "JAX, without `jit`", "value and gradient"]
    harness.table("JAX on 10⁵ points of one cell, on one core (ms)", header, [row(*case) for case in CASES])
