"""How finely a moved wall is resolved. The constants are fitted, against the ideal solver at a vanishing viscosity."""

import math

from helmsym._resonators.layout import Setting, Slit, WallsAndSpaces
from helmsym._resonators.rings import INNER, OUTER
from helmsym._resonators.spaces import face_gap, optical_radius
from helmsym._resonators.viscous.neck import NeckSizes
from helmsym._resonators.viscous.shapes import half_side, half_width
from helmsym._resonators.window import Window, exact_order

_USUAL_ERROR = 1.7e-7  # the window's, at a tolerance of 1e-4
_USUAL_MODES = 12
_USUAL_PROFILES = 18
_CONVERGENCE = 5.5  # the error falls as this power of the sizes
_MOST_MODES = 40  # that crowding is given
_MOST_FITTED_MODES = 16
_WIDEST_FITTED = 0.7  # of a thick wall's inner half-angle


def neck_sizes(slit: Slit, setting: Setting, window: Window, seen_modes: int) -> NeckSizes:
    """Enough for the corners, for the waves in the neck, for the resonator's other parts, and for the neighbours."""
    k = math.sqrt(window.top)
    phase_across = k * setting.refraction * half_width(slit)
    phase_along = k * half_side(slit)
    scale = (_USUAL_ERROR / window.error) ** (1 / _CONVERGENCE)
    crowded = min(max(setting.crowded_modes(window.error), seen_modes), _MOST_MODES)
    modes = max(_USUAL_MODES * scale + 2 * phase_across, crowded) + 3 * window.fineness
    extra = (_USUAL_PROFILES - _USUAL_MODES) * scale
    lengthwise = _USUAL_PROFILES * scale + 2 * phase_along + 2 * window.fineness
    return NeckSizes(_even(modes), _even(lengthwise), _even(modes + extra))


def is_fitted(slit: Slit, setting: Setting, window: Window) -> bool:
    """Whether `neck_sizes` can be trusted. They are only a start for crowded or wide slits, and for short waves."""
    phase_across = math.sqrt(window.top) * setting.refraction * half_width(slit)
    is_wide = slit.neck is not None and slit.mouths[INNER].half_angle > _WIDEST_FITTED
    return setting.crowded_modes(window.error) <= _MOST_FITTED_MODES and phase_across <= 3 and not is_wide


def highest_order(layout: WallsAndSpaces, wall: int, face: int, radius: float, window: Window, least: int) -> int:
    """The order up to which a face's impedances are found at each k. Few different ones occur, for the caches.

    Each face has its own, since V grows with the order at a complex angle, and no more should be summed than need be.
    """
    coupled = -math.log(window.error) / _gap(layout, wall, face)
    return 16 * math.ceil(max(exact_order(reach(layout, radius), window), coupled, least) / 16)


def reach(layout: WallsAndSpaces, radius: float) -> float:
    """The greatest product of a radius and the refractive index there."""
    return max(radius, optical_radius(tuple(layout.rings))) if any(layout.rings) else radius


def _gap(layout: WallsAndSpaces, wall: int, face: int) -> float:
    space = wall if face == OUTER else wall + 1
    has_two_faces = 0 < space < len(layout.walls)
    return face_gap(layout.beside(wall)[face], layout.spaces[space], has_two_faces)


def _even(size: float) -> int:
    """The nearest even number."""
    return 2 * round(size / 2)
