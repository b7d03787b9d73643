"""Why a law does not apply to a cell."""

from helmsym._domain import TABULATED_SLACK, WIDEST_TABULATED
from helmsym._geometry.cell import Cell, lattice_of
from helmsym._laws.law import Law, record_of


def refusal(law: Law, cell: Cell) -> str | None:
    """The reason that `cell` is outside the law's domain, or None if it is inside."""
    record = record_of(law)
    if not lattice_of(cell).same_as(record.lattice):
        return (
            f"lattice is {cell.lattice!r}, but the law {law.name} was derived for {law.lattice!r}; "
            "derive a law for this lattice, or use the default model"
        )
    if names := record.parameter_names:
        return f"the law {law.name} has no value for {', '.join(names)}; give each one with law.with_parameters"
    if cell.half_angle > 0 and record.widest_aperture == 0:
        return (
            f"half_angle is {cell.half_angle:g}, but the system of the law {law.name} has no aperture; give a cell "
            "with none, such as Cell(radius, 0)"
        )
    if cell.half_angle == 0 and not record.takes_solid:
        return f"half_angle is 0, a solid cylinder, but the law {law.name} needs an aperture; use the default model"
    if cell.neck_aspect > 0 and not record.thick:
        return (
            f"neck_aspect is {cell.neck_aspect:g}, but the law {law.name} was derived for thin walls "
            "(neck_aspect 0); the law uniform covers thick walls, as does one derived with thick=True"
        )
    if record.options.tabulated:
        span = cell.half_angle * (1 + 2 * cell.neck_aspect)
        if span > WIDEST_TABULATED * (1 + TABULATED_SLACK):
            return (
                f"half_angle + wall/radius is {span:.6g}, but the tables of the law {law.name} end at "
                f"{WIDEST_TABULATED}; use the default model"
            )
    elif cell.half_angle > record.widest_aperture:
        return f"half_angle is {cell.half_angle:g}; for the law {law.name} it must be at most π/2"
    return None
