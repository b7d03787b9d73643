"""What each shipped law is held to, unless the caller names a bound."""

from helmsym._laws.law import Law

# The relative error of k against the true geometry, anywhere in the certified domain: band 1, then band 2.
BOUNDS: dict[str, tuple[float, ...]] = {
    "leading": (0.4,),
    "llewellyn-smith": (0.4,),
    "first-order": (0.3,),
    "uniform-thin": (1.5e-3, 1),
    "uniform-thick": (0.2, 1),
}


def bound_on(law: Law, band: int, asked: float | None) -> float | None:
    return asked or (BOUNDS[law.name][band - 1] if law.name in BOUNDS else None)
