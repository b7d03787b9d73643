"""Why a law does not apply to a cell, or was not meant for it."""

from helmsym._geometry.cell import Cell, lattice_of, why_not_described
from helmsym._laws.cells import domain_of, unsuited
from helmsym._laws.law import Law, record_of


def refusal(law: Law, cell: Cell, has_parameters: bool = False) -> str | None:
    """The reason that the law gives no numbers for `cell`, or None if it does. The caller may supply the parameters."""
    if reason := why_not_described(cell, f"the law {law.name}"):
        return reason
    record = record_of(law)
    if not lattice_of(cell).same_as(record.lattice):
        return (
            f"lattice is {cell.lattice!r}, but the law {law.name} was derived for {law.lattice!r}; "
            "derive a law for this lattice, or use the default model"
        )
    if (names := record.parameter_names) and not has_parameters:
        return f"the law {law.name} has no value for {', '.join(names)}; give each one with law.with_parameters"
    return unsuited(record.options, cell.half_angle == 0 and record.takes_solid, cell)  # takes_solid needs SymPy


def stated_domain_warnings(law: Law, cell: Cell) -> list[str]:
    """A warning if the law's author stated a domain, and `cell` is outside it."""
    record = record_of(law)
    if not record.options.region:
        return []
    domain = domain_of(record.options)
    cause = (domain.without_aperture() if not cell.half_angle and record.takes_solid else domain).outside(cell)
    return [f"this cell is outside the domain of the law {law.name}: {cause}"] if cause else []
