"""The flows through one slit, and what its neck adds to K for them."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._resonators.aperture import static_matrix
from helmsym._resonators.faces import block_diagonal
from helmsym._resonators.flows import Flows, TrialPoles, static_flows, trial_poles
from helmsym._resonators.layout import Setting, Slit
from helmsym._resonators.neck import EVEN, ODD, MouthPoints, Neck, mouth_points
from helmsym._resonators.neck_modes import NeckModes, neck_modes
from helmsym._resonators.poles import is_near
from helmsym._resonators.rings import INNER
from helmsym._resonators.window import Window
from helmsym._types import Floats, Integers, Numbers

_WIDEST_FITTED = 0.85  # of the inner mouth's half-angle
_MOST_FITTED_MOMENTS = 32  # that crowding may ask for
_MOST_MOMENTS = 96  # that it is given


class NeckResolution(NamedTuple):
    """How finely a neck is resolved."""

    poles: int  # at each corner
    row: int  # of poles across half of each mouth
    moments: int  # of the flux on each mouth
    degrees: tuple[int, int]  # along and across the neck


class SolvedNeck(NamedTuple):
    """All that depends on a neck's shape and not on its size. The lists are by parity."""

    flows: list[Flows]
    modes: list[NeckModes]


class Passage(NamedTuple):
    """The flows through a slit. The neighbours hardly see any but those of low rank."""

    ranks: Integers  # of each flow: the first mode of `aperture` that it has on the outer mouth
    moments: Floats  # [mouth, p, flow]: its flux in the modes of `aperture`
    energy: Numbers  # [flow, flow]: the static K of the neck, and of a half-plane's worth of fluid on each side
    inverse_squares: Floats  # of the neck's modes, as in `poles`
    loads: Floats  # [mode, flow]: √π times those of `NeckModes`
    near: NDArray[np.bool_]  # which modes are near the window
    solved: SolvedNeck | None


def make_passage(slit: Slit, setting: Setting, window: Window, most_modes: int) -> Passage:
    """The flows are the even ones and then the odd ones; in a thin wall they are the modes of `aperture` themselves."""
    if window.fineness and is_fitted(slit, setting, window):
        window = window._replace(fineness=0)
    if (neck := slit.neck) is None:
        return _thin_passage(slit, setting, window, most_modes)
    sizes = choose_sizes(neck, slit.radius, setting, window, most_modes)
    solved = solve_neck(neck, sizes, setting.densities)
    even, odd = solved.flows
    ranks = np.concatenate([2 * np.arange(len(even.energy)), 2 * np.arange(len(odd.energy)) + 1])
    moments = np.zeros((2, sizes.moments, len(ranks)))
    moments[:, EVEN::2, : len(even.energy)] = even.moments
    moments[:, ODD::2, len(even.energy) :] = odd.moments
    energy = block_diagonal([even.energy, odd.energy])
    inverse_squares = np.concatenate([modes.inverse_squares for modes in solved.modes]) * slit.half_width**2
    loads = math.sqrt(math.pi) * block_diagonal([modes.loads for modes in solved.modes])
    return Passage(ranks, moments, energy, inverse_squares, loads, is_near(inverse_squares, window.top), solved)


def _thin_passage(slit: Slit, setting: Setting, window: Window, most_modes: int) -> Passage:
    phase = math.sqrt(window.top) * setting.refraction * slit.radius * slit.half_angle  # across half of the slit
    size = _moment_count(8 + 2 * phase, setting, window, most_modes)
    energy = static_matrix(slit.half_angle, size) * (sum(setting.densities) / 2)
    moments = np.array([np.eye(size), np.eye(size)])
    return Passage(np.arange(size), moments, energy, np.empty(0), np.empty((0, size)), np.empty(0, bool), None)


def is_fitted(slit: Slit, setting: Setting, window: Window) -> bool:
    """Whether the rules for the sizes can be trusted.

    They are only a start for crowded or wide slits, short waves, tiny errors, and corners that touch a filling.
    """
    if setting.crowded_modes(window.error) > _MOST_FITTED_MOMENTS:
        return False
    if (neck := slit.neck) is None:
        return True
    across = math.sqrt(window.top) * setting.refraction * slit.half_width
    is_plain = setting.densities == (1, 1) and neck.half_angles[INNER] <= _WIDEST_FITTED
    return bool(is_plain and across <= 2 and window.error > 2e-11)


def choose_sizes(neck: Neck, radius: float, setting: Setting, window: Window, most_modes: int) -> NeckResolution:
    """Sizes for the window's error. The constants are fitted, and scripts/check_thick_sizes.py measures them."""
    bend = neck.half_angles[INNER]
    error = min(window.error, 1e-10) if bend > _WIDEST_FITTED else window.error  # coarse sizes would seem to agree
    digits = -math.log10(error)
    across = math.sqrt(window.top) * radius * math.sin(neck.half_angle)  # k times half of the neck's width
    along = across * neck.length / 2  # and of its length
    at_mouth = across * setting.refraction
    moments = _moment_count((0.05 * at_mouth**2 / error) ** (1 / 5.7) + 2 * at_mouth, setting, window, most_modes)
    lengthwise = 2 + 0.25 * digits + 2 * along + (0.3 * digits + 2) * min(along, 1) ** 0.5
    crosswise = 2 + 0.3 * digits + 2 * across + (0.3 * digits + 1) * min(across, 1) ** 0.5 + 3 * bend
    poles = max(int((digits - 3.8) / 0.27), 6)
    steps = window.fineness
    row = moments // 12 if setting.crowded_modes(window.error) > _MOST_FITTED_MOMENTS else 0
    return NeckResolution(
        poles + 5 * steps, row, moments, (int(lengthwise) + 2 * steps, (int(crosswise) | 1) + 8 * steps)
    )


def _moment_count(for_waves: float, setting: Setting, window: Window, most_modes: int) -> int:
    """Enough for the waves across the mouth, for the resonator's other parts, and for the neighbours."""
    least = max(for_waves, min(setting.crowded_modes(window.error), _MOST_MOMENTS), most_modes + 4)
    return 2 * math.ceil(least * (1 + 0.4 * window.fineness) / 2)


@lru_cache(maxsize=8)
def solve_neck(neck: Neck, sizes: NeckResolution, densities: tuple[complex, complex]) -> SolvedNeck:
    poles = trial_poles(neck, sizes.poles, sizes.row)
    mouths = mouths_for(neck, poles, sizes.moments)
    flows = static_flows(neck, mouths, poles, sizes.moments, densities)
    return SolvedNeck(flows, neck_modes(neck, mouths, flows, sizes.degrees))


def mouths_for(neck: Neck, poles: TrialPoles, moments: int) -> MouthPoints:
    """Enough points to resolve the highest moment, and the poles, which a wide outer mouth comes close to."""
    bend = neck.half_angles[INNER]
    fastest = (moments + 28 + 20 * bend**2) / math.cos(bend / 2)  # radians per unit of τ, with a margin
    if in_row := len(poles.rows[INNER]):
        fastest = max(fastest, 14 * in_row / max(math.cos(bend), 0.3))
    step = min(0.1 * (math.pi / 2 - neck.half_angle), 2 * math.pi / fastest)
    return mouth_points(neck, 2 ** (math.floor(6 * math.log2(step)) / 6), 1e-4 * poles.distances[INNER][0])
