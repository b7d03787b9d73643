import pytest

from helmsym._codegen.running.loading import load_source
from helmsym._laws.code import specification
from helmsym._laws.law import record_of


@pytest.fixture
def jax():
    """JAX in double precision. Its tests are slow ones, and fail rather than skip if the extra is missing."""
    import jax

    with jax.enable_x64(True):
        yield jax


@pytest.fixture
def on_numpy(jax, monkeypatch):
    """Gives a law's functions for JAX, and its plain ones, on NumPy code. Numba would compile the same for minutes."""
    from helmsym._codegen.stages import partials_text
    from helmsym._laws import code, jax_law

    def partials(record, function):
        return load_source(partials_text(specification(record), "numpy", function))

    monkeypatch.setattr(jax_law, "partials_module", partials)

    def compiled(law):
        plain = load_source(law.emit("numpy"))
        with monkeypatch.context() as patch:
            patch.setattr(code, "functions_module", lambda record: plain)
            return jax_law.JaxLaw(record_of(law)), plain

    return compiled
