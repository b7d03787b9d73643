"""The scan over radii, on made-up edges that turn and gaps that close, whose answers are known."""

from types import SimpleNamespace

import pytest

from helmsym._design.radius import _open_stretches


def test_a_turn_between_samples_is_found():
    (stretch,) = _open_stretches(lambda r: SimpleNamespace(lower=1 + 10 * abs(r - 0.333), width=1), (0.01, 0.49))
    assert min(stretch, key=lambda point: point[1]) == pytest.approx((0.333, 1), abs=5e-3)


def test_the_places_where_the_gap_opens_and_closes_are_found():
    stretches = _open_stretches(
        lambda r: SimpleNamespace(lower=1 / r, width=(r - 0.1) * (r - 0.2) * (r - 0.3)), (0.01, 0.49)
    )
    ends = [radius for stretch in stretches for radius, _ in (stretch[0], stretch[-1])]
    assert ends == pytest.approx([0.1, 0.2, 0.3, 0.49], abs=1e-4)
