"""What describes only one wall with one slit refuses other cells, and so does what counts bands without losses."""

import numpy as np
import pytest
from layered_cells import named_cell

import helmsym as hs
from helmsym._spectrum.models import SolverModel, choose_model

BARE = hs.Cell.from_t_matrix(lambda k, order: np.zeros((2 * order + 1, 2 * order + 1)), 0.2)
CELLS = {"has 3 layers": named_cell("nested"), "is a fill": named_cell("bubble"), "is given by its T-matrix": BARE}
ONE_SLIT_ONLY = {
    "the law uniform": lambda cell: hs.bands(cell, "X", model="uniform"),
    "the law first-order": lambda cell: hs.gaps(cell, model="first-order"),
    "the law leading": lambda cell: hs.plot_decay(cell, model="leading"),
    "the law uniform-thin": lambda cell: hs.plot_bands(cell, model=["uniform-thin", "exact"]),
    "the model 'multipole'": lambda cell: hs.group_velocity(cell, "X", model="multipole"),
    "a system in the package's symbols": lambda cell: hs.solve_system(hs.symbols.b, cell, "X"),
    "the package's set of symbols": lambda cell: hs.symbolic.values(cell, 1, "X"),
    "hs.reference": lambda cell: hs.reference.wavenumber(cell, "X"),
    "row 2 of table cannot be swept: a row": lambda cell: list(hs.sweep([hs.Cell(0.3, 0.2), cell])),
}
COUNTING = [
    lambda cell: hs.bands(cell, "X"),
    lambda cell: hs.group_velocity(cell, "X"),
    hs.gaps,
    hs.plot_bands,
    hs.plot_contours,
]


@pytest.mark.parametrize("subject", ONE_SLIT_ONLY)
def test_models_of_one_slit_refuse_other_cells(subject):
    for cause, cell in CELLS.items():
        with pytest.raises(hs.InputError, match=f"^{subject} describes one wall with one slit, but this cell {cause}$"):
            ONE_SLIT_ONLY[subject](cell)


@pytest.mark.parametrize("function", COUNTING)
def test_bands_are_counted_only_without_losses(function):
    for cause, cell in (("absorbs", named_cell("foam-core")), ("T-matrix", BARE)):
        with pytest.raises(hs.InputError, match=f"{cause}, so it has no counted bands; hs.bloch_wavenumber"):
            function(cell)


@pytest.mark.parametrize("model", [None, "exact"])
def test_every_cell_has_the_exact_model(model):
    for cell in (*CELLS.values(), named_cell("foam-core")):
        assert choose_model(cell, model, None, 1e-7) == SolverModel(False, None, 1e-7)
