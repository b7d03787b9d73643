"""Figures of a cell that has no counted bands: one that absorbs, or one that is given by its T-matrix."""

import numpy as np
import pytest
from layered_cells import named_cell
from scipy.special import h1vp, jvp

import helmsym as hs

pytestmark = pytest.mark.slow


def rigid(k, order):
    n = np.arange(-order, order + 1)
    return np.diag(-jvp(n, 0.03 * k) / h1vp(n, 0.03 * k))


BARE = hs.Cell.from_t_matrix(rigid, 0.03, period=0.1)
# Each cell, one that gives the same results, and the note about losses.
CASES = [
    (named_cell("foam-core"), named_cell("foam-core"), "Only the fills absorb"),
    (BARE, hs.Cell(0.03, 0, period=0.1), "those of the T-matrix"),
]


@pytest.mark.parametrize(("cell", "same", "note"), CASES)
def test_the_loss_is_drawn_with_no_stop_bands(cell, same, note):
    k = np.linspace(2, 40, 20)
    ax = hs.plot_transmission(cell, k).axes[0]
    assert ax.lines[0].get_ydata() == pytest.approx(hs.transmission(same, k).loss_db, abs=1e-3)
    assert ax.get_legend_handles_labels()[1] == ["3 rows, direction 0°, head-on"]
    assert note in ax.texts[-1].get_text()


@pytest.mark.parametrize(("cell", "same"), [case[:2] for case in CASES])
def test_the_decay_is_drawn_up_to_the_second_bragg_reflection(cell, same):
    rates, k = hs.plot_decay(cell).axes[0].lines[0].get_data()
    assert k[-1] == pytest.approx(2 * np.pi / 0.1, rel=0.01)
    assert rates.max() > 1
    assert rates[::20] == pytest.approx(hs.bloch_wavenumber(same, k[::20]).imag, abs=0.02)
