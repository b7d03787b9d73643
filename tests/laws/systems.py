"""Systems that a user might write, for the tests of the engine."""

import sympy as sp

from helmsym import symbolic
from helmsym.symbolic import J, Y, dJ, dY, lattice_sum
from helmsym.symbols import C_1, C_2, alpha, b, distance, theta_ap

d, c = sp.symbols("d c", positive=True)  # a fluid's density and sound speed


def sums(last, lattice="square"):
    size = 2 * last + 1
    return sp.Matrix(size, size, lambda n, m: (-1) ** (m + n) * lattice_sum(m - n, lattice))


def diagonal(last, entry):
    return sp.diag(*map(entry, range(-last, last + 1)))


def mismatch(value, slope):
    """What a field outside a fluid cylinder lacks of being continuous with the field inside."""
    return lambda n: slope(n, b) * J(n, b / c) - value(n, b) * dJ(n, b / c) / (d * c)


singular, regular = mismatch(Y, dY), mismatch(J, dJ)


def cylinders(last, inverse_response, lattice="square"):
    return sums(last, lattice) + diagonal(last, inverse_response)


def rigid(n):
    return dY(n, b) / dJ(n, b)


def sound_soft(last, lattice="square"):
    return cylinders(last, lambda n: Y(n, b) / J(n, b), lattice)


def duct(length=b * (1 - alpha)):
    """The far fields of a plane wave in a long neck, whose flux spreads from each mouth."""
    half_width, x = b * theta_ap, sp.Symbol("x")
    pressure = C_2 * sp.cos(x) + sp.pi * C_1 / (2 * half_width) * sp.sin(x)
    spread = 2 * half_width / sp.pi * pressure.diff(x) * (sp.log(distance / half_width) + 1 - sp.log(4 / sp.pi))
    return (pressure + spread).subs(x, length / 2), (pressure - spread).subs(x, -length / 2)


def long_neck(last, *length):
    return symbolic.symmetric_matrix(last, symbolic.match(duct(*length)))


def fluid(last, lattice="square"):
    return cylinders(last, lambda n: singular(n) / regular(n), lattice)


def fluid_without_denominators(last):
    return diagonal(last, regular) * sums(last) + diagonal(last, singular)


def fluid_symmetric(last):
    return fluid_without_denominators(last) * diagonal(last, regular)


def fluid_by_t_matrix(last):
    return sp.eye(2 * last + 1) + sums(last) * diagonal(last, lambda n: regular(n) / singular(n))


def fluid_by_both_conditions(last):
    """A row for the pressure and one for the velocity, with the amplitudes inside as unknowns too."""

    def condition(outgoing, incoming, inside):
        outside = diagonal(last, lambda n: outgoing(n, b)) + diagonal(last, lambda n: incoming(n, b)) * sums(last)
        return outside.row_join(-diagonal(last, inside))

    pressure = condition(Y, J, lambda n: J(n, b / c))
    return pressure.col_join(condition(dY, dJ, lambda n: dJ(n, b / c) / (d * c)))


def filled_resonator(last):
    outside, inside = symbolic.far_field(thick=False)
    cavity = symbolic.wall_field(b / c).subs(distance, distance / c)
    return symbolic.symmetric_matrix(last, symbolic.match((outside, C_2 + d * (inside - C_2)), inside=cavity))


def apertures(last, count):
    """Two or three, evenly spaced round a thin wall."""
    far, angles = symbolic.far_field(thick=False), [2 * sp.pi * i / count for i in range(count)]
    both = symbolic.wall_field(b) + symbolic.wall_field(b, angles[1])
    own = symbolic.match(far)
    mutual = symbolic.match(far, outside=both, inside=both) - own
    return symbolic.symmetric_matrix(
        last, sp.Matrix(count, count, lambda i, j: mutual if i - j else own), angles=angles
    )
