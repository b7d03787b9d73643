from dataclasses import replace

import pytest

from helmsym._laws.law import from_formula, record_of


@pytest.fixture(scope="session")
def changed():
    """A law with some parts of its formula replaced. It keeps its name and options."""
    return lambda law, **parts: from_formula(record_of(law).options, replace(record_of(law).formula, **parts))
