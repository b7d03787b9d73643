import pytest

from helmsym._codegen.targets import TARGETS

_QUICK = ("numpy", "mpmath")  # the others need a compiler, or a long wait for one


@pytest.fixture(
    scope="module", params=[pytest.param(name, marks=[] if name in _QUICK else pytest.mark.slow) for name in TARGETS]
)
def target(request):
    return request.param
