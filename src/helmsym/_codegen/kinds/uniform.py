"""A uniform law as a model: its determinant, in the real basis cos nθ, sin nθ.

Band 1 lies below every light line, so the number of bands below a trial is neg(T) − neg(K), which the pivots give.
"""

from fractions import Fraction

import sympy as sp

from helmsym._codegen.kinds.uniform_cell import cell_state
from helmsym._codegen.kinds.uniform_elimination import Blocks, Index
from helmsym._codegen.kinds.uniform_parts import parts_of
from helmsym._codegen.lowering import constant
from helmsym._codegen.model import Bloch, Bracket, Model, Shape, State, Trial, array_in, value_in
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Operand, Value
from helmsym._codegen.specification import Specification
from helmsym._symbolic.higher.constants import exact_area

# The series in b² have their first singularity at b = 1.84, where J₁′ vanishes. No resonator's band 1 comes near.
_LARGEST_B = Fraction(3, 2)


def uniform_model(law: Specification) -> Model:
    return _Uniform(law)


class _Uniform:
    def __init__(self, law: Specification) -> None:
        self.parts = parts_of(law)
        self.unit = constant(sp.sqrt(exact_area(law.domain.lattice) / sp.pi))
        self.width = 2 * (2 * law.truncation + 1)  # the real and imaginary parts of s_0 … s_2L
        self.poles = len(self.parts.poles)
        self.kappas = max(key[1] for key in self.parts.remainders) + 1
        self.degree = max(key[2] + key[3] for key in self.parts.remainders)

    def geometry(self, b: Builder, shape: Shape) -> State:
        return cell_state(b, shape, self.parts)

    def point(self, b: Builder, cell: State, bloch: Bloch) -> State:
        """Each s_m is a sum of weights, one a pole or a power of κ², times `terms`, which depend on p alone."""
        # Below this floor s is its limit at Γ to the last digit, and above it nothing underflows.
        size = b.let("size", b.larger(b.epsilon, bloch.length * self.unit))
        px, py = size * bloch.ux, size * bloch.uy
        terms, nearness = b.array("terms", (self.poles + self.kappas) * self.width), b.array("nearness", self.poles)
        poles = b.table("poles", [part for pole in self.parts.poles for part in pole])
        for i in b.range(self.poles):
            x, y = px + poles[2 * i], py + poles[2 * i + 1]
            nearness[i] = inverse = 1 / (x * x + y * y)
            _powers(b, terms, i * self.width, self.width // 2, 4 * inverse, x, y)

        # p^s conj(p)^t is a power of |p|² times a power of p, or its conjugate.
        powers, squares = b.array("powers", 2 * self.degree + 2), b.array("squares", self.degree // 2 + 1)
        _powers(b, powers, 0, self.degree + 1, 1, px, py)
        squares[0] = 1
        for i in b.range(self.degree // 2):
            squares[i + 1] = squares[i] * (size * size)
        items = sorted(self.parts.remainders.items())
        for part, name in enumerate(("real", "imaginary")):
            present = [(key, value[part]) for key, value in items if value[part]]
            if not present:
                continue
            rows = [
                ((self.poles + kappa) * self.width + 2 * m, min(s, t), 2 * abs(s - t), 1 if s >= t else -1)
                for (m, kappa, s, t), _ in present
            ]
            layout = b.table(f"{name}_remainder_layout", [entry for row in rows for entry in row], "int")
            values = b.table(f"{name}_remainder", [value for _, value in present])
            for i in b.range(len(present)):
                target, square, power, sign = (layout[4 * i + place] for place in range(4))
                weight = values[i] * squares[square]
                real, imaginary = weight * powers[power], weight * (sign * powers[power + 1])
                terms[target] += -imaginary if part else real
                terms[target + 1] += real if part else imaginary
        terms[self.poles * self.width] += value_in(cell, "log_fraction")
        return {"square": size * size, "terms": terms, "nearness": nearness}

    def bracket(self, b: Builder, cell: State, point: State) -> Bracket:
        """The guess is the leading law, a quadratic in s."""
        f, static = value_in(cell, "fraction"), value_in(cell, "static")
        reach = f * value_in(point, "square")
        inertia = reach * b.larger(Fraction(1, 8) - value_in(cell, "dynamic"), Fraction(1, 4))
        constant_term = (1 - f) * (2 * static - 1)
        linear = (1 + f) * (2 * static * (1 - f) + 2 * f - 1) + 2 * (1 - f) * inertia
        root = b.sqrt(abs(linear * linear - 8 * (1 - f * f) * inertia * constant_term))
        high = b.let("high", b.smaller(1, _LARGEST_B**2 / reach))
        return Bracket(0, b.smaller(high * (1 - 4 * b.epsilon), 2 * constant_term / (linear + root)), high)

    def residual(self, b: Builder, cell: State, point: State, s: Value) -> Trial:
        """The determinant, cleared of the lattice sums' poles."""
        kappa = b.let("kappa_squared", s * value_in(point, "square"))
        z = b.let("b_squared", kappa * value_in(cell, "fraction"))
        cleared = b.variable("cleared", 1)
        weights = b.array("weights", self.poles + self.kappas)
        for i in b.range(self.poles):
            gap = kappa * array_in(point, "nearness")[i] - 1
            weights[i] = 1 / gap
            cleared.set(cleared.value * gap)
        for j in range(self.kappas):
            weights[self.poles + j] = kappa**j
        sums, terms = b.array("sums", self.width), array_in(point, "terms")
        for m in b.range(self.width // 2):
            real, imaginary = b.variable("real"), b.variable("imaginary")
            for i in b.range(weights.size):
                real.add(weights[i] * terms[i * self.width + 2 * m])
                imaginary.add(weights[i] * terms[i * self.width + 2 * m + 1])
            sums[2 * m], sums[2 * m + 1] = real.value, imaginary.value

        matrix = Blocks(b, self.parts.orders, self.parts.apertures)
        self._multipoles(b, matrix, sums, kappa, z, value_in(cell, "root_fraction"))
        self._aperture(b, matrix, cell, z)
        determinant, below = matrix.eliminate()
        return Trial(determinant * cleared.value, below <= 0, below <= 1)

    def _multipoles(self, b: Builder, matrix: Blocks, sums: Array, kappa: Value, z: Value, radius: Value) -> None:
        """The blocks of 2π b² T. A product of two cosines or sines gives s at the difference and the sum of orders."""
        orders, length = self.parts.orders, len(self.parts.bessel[0])
        series = b.table("bessel_series", [c for polynomial in self.parts.bessel for c in polynomial])
        bessel = b.array("bessel", 2 * orders)
        for i in b.range(2 * orders):
            bessel[i] = _polynomial(b, series, i * length, length, z)
        scales, kappas = b.array("scales", orders), b.array("kappas", orders)
        size, power = b.variable("radius_power", 1), b.variable("kappa_power", 1)
        for n in b.range(orders):
            scales[n], kappas[n] = bessel[2 * n] * size.value, power.value
            size.set(size.value * radius)
            power.set(power.value * kappa)
            for m in b.range(n + 1):
                scale = scales[n] * scales[m]
                near_cos, near_sin = (scale * kappas[m] * sums[2 * (n - m) + part] for part in (0, 1))
                far_cos, far_sin = (scale * sums[2 * (n + m) + part] for part in (0, 1))
                matrix.put(n, m, [near_cos + far_cos, far_sin - near_sin, far_sin + near_sin, near_cos - far_cos])
            # The monopole's cosine counts twice, and a 1 stands in for its sine.
            own, start = bessel[2 * n] * bessel[2 * n + 1], matrix.starts[n] + 4 * n
            matrix.entries[start] += b.select(n > 0, own, 2 * own)
            matrix.entries[start + 3] += b.select(n > 0, own, 1)

    def _aperture(self, b: Builder, matrix: Blocks, cell: State, z: Value) -> None:
        """The border and −K⁰/2. The modes go from the highest, so that the resonance is in the last pivot."""
        parts, border, local = self.parts, array_in(cell, "border"), array_in(cell, "local")
        odd = b.table("odd_order", [n % 2 for n in range(parts.orders)])
        logs, length = parts.local_shape
        logarithm, factor = b.log(z) / 2, -1 / (2 * z)
        for row in b.range(parts.apertures):
            p = parts.apertures - 1 - row
            for n in b.range(parts.orders):
                waves = [border[2 * (p * parts.orders + n) + part] for part in (0, 1)]
                matrix.put(parts.orders + row, n, [share * wave for share in (1 - odd[n], odd[n]) for wave in waves])
            for column in b.range(row + 1):
                by_logs = [
                    _polynomial(b, local, parts.local_place(p, parts.apertures - 1 - column, power, 0), length, z)
                    for power in range(logs)
                ]
                matrix.put(parts.orders + row, parts.orders + column, [b.horner(by_logs, logarithm) * factor])


def _polynomial(b: Builder, coefficients: Array, start: Value, length: int, x: Value) -> Value:
    total = b.variable("total")
    for j in b.range(length - 1, -1, -1):
        total.set(total.value * x + coefficients[start + j])
    return total.value


def _powers(b: Builder, into: Array, start: Index, count: int, first: Operand, x: Value, y: Value) -> None:
    """Write first · (x + iy)^m for m < count, each as its real and imaginary parts."""
    real, imaginary = b.variable("real", first), b.variable("imaginary")
    for m in b.range(count):
        u, v = real.value, imaginary.value
        into[start + 2 * m], into[start + 2 * m + 1] = u, v
        real.set(u * x - v * y)
        imaginary.set(u * y + v * x)
