"""A law that is a polynomial P(k², |Bloch vector|²), with coefficients that depend on the direction.

P is scaled so that its term in k² alone is k². Then it rises through band 1, all along the branch. At a point with
w = |Bloch vector|², the ray from Γ is P(σw, tw)/w = Σ grid[i, j] σ^i t^j, and σ is s at t = 1.
"""

from abc import abstractmethod
from collections.abc import Iterable
from itertools import groupby

import sympy as sp

from helmsym._codegen.kernels.search import Trial, search
from helmsym._codegen.kinds import explicit
from helmsym._codegen.kinds.branch import Grid, follow
from helmsym._codegen.kinds.coefficients import Coefficients
from helmsym._codegen.kinds.model import Bloch, Model, Residual, Shape, State, Unrecognised
from helmsym._codegen.kinds.terms import NAMING, Term, terms_of
from helmsym._codegen.kinds.written import Written
from helmsym._codegen.lowering.expressions import lower
from helmsym._codegen.lowering.graph import Definitions, holds, is_within
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.numbers import Complex
from helmsym._codegen.neutral.program import Value
from helmsym.symbols import R

_UNIT = Term(1, 0, 0, 0)
_LONGEST_AS_WRITTEN = 64  # operations; a longer relation is easier to read term by term
_MOST_NAMED = 80  # terms; more are added up by a loop over tables, which compiles at once


def polynomial_model(relation: sp.Expr, definitions: Definitions) -> Model:
    if holds([sp.I], definitions)(relation):
        raise Unrecognised
    terms = terms_of(relation, definitions)
    if is_within(_LONGEST_AS_WRITTEN, [relation], definitions) and not any(term.logs for term in terms):
        return _Short(Written(relation, definitions))
    return _Long(Coefficients(relation, definitions, terms))


class _Polynomial(Model):
    homogeneous = True

    def __init__(self, terms: dict[Term, sp.Expr]) -> None:
        self.terms = terms
        self.rows = 1 + max(term.i for term in terms)
        self.columns = 1 + max(term.j for term in terms)
        self.layers = 1 + max(term.logs for term in terms)
        self.explicit = self.columns == 2
        self.isotropic = not any(term.m for term in terms)
        self.closed = all(map(explicit.is_quadratic, terms))
        self.quick = self.explicit and not self.closed and self.layers == 1 and self.rows - 1 in explicit.LAGUERRE_STEPS
        self.method = (
            "The relation is a quadratic in k^2, and is solved in closed form."
            if self.closed
            else "Band 1 is followed from Gamma, in steps within which Rouche's theorem allows just one root."
        )

    @abstractmethod
    def coefficients(self, b: Builder, cell: State) -> explicit.TermValues:
        """Those of P."""

    @abstractmethod
    def followed(self, b: Builder, cell: State, bloch: Bloch) -> Value:
        """s at the end of the ray."""

    def root(self, b: Builder, cell: State, bloch: Bloch, band: int) -> Value:
        if self.closed:
            return explicit.quadratic_root(b, self.coefficients(b, cell), *bloch)
        return self.followed(b, cell, bloch)

    def quick_root(self, b: Builder, cell: State, kx: Value, ky: Value) -> tuple[Value, Value]:
        return explicit.quick_root(b, self.coefficients(b, cell), kx, ky)

    def bloch_squared(self, b: Builder, cell: State, k: Value, x: Value, y: Value) -> tuple[Value, Value]:
        z = b.let("z", k * k)
        top, bottom = explicit.sides(b, self.coefficients(b, cell), x, y, self.log_b(b, cell, z))
        return b.let("top", b.horner(top[1:], z)), b.let("bottom", b.horner(bottom, z))

    def log_b(self, b: Builder, cell: State, z: Value) -> Value:
        """It comes with a positive power of b, so any finite value will do where b² is 0."""
        if self.layers == 1:
            return b.real(0)
        square = cell[R] ** 2 * z
        return b.let("log_b", b.log(b.select(square > 0, square, 1)) / 2)

    def harmonics(self, b: Builder, bloch: Bloch) -> dict[int, Value]:
        """cos 2mθ_B for each m ≥ 0, and sin 2mθ_B under −m."""
        values = {0: b.real(1)}
        step = Complex(bloch.ux, bloch.uy) ** 2  # exp 2iθ_B
        power = step
        for m in range(1, max(abs(term.m) for term in self.terms) + 1):
            values[m] = b.let(f"cos{2 * m}", power.re)
            values[-m] = b.let(f"sin{2 * m}", power.im)
            power = power * step
        return values

    def entries(self, b: Builder, cell: State, bloch: Bloch) -> dict[int, Value]:
        """The grids' entries that are not zero, by their `place`."""
        monomial, formula = "s^i t^j", f"{self.columns} i + j"
        if self.layers > 1:
            monomial, formula = f"{monomial} (log b)^n", f"{self.rows * self.columns} n + {formula}"
        b.heading(
            "The relation along the ray from Gamma, where k^2 = s w and |Bloch vector|^2 = t w. The coefficient of "
            f"{monomial} has the place {formula}."
        )
        harmonics, w = self.harmonics(b, bloch), b.let("w", bloch.length**2)
        coefficients, entries = self.coefficients(b, cell), {}
        for place, group in groupby(sorted(self.terms, key=self.place), self.place):
            terms = list(group)
            total = sum((coefficients[term] * harmonics[term.m] for term in terms), b.real(0))
            entries[place] = total * w ** (terms[0].i + terms[0].j - 1)
        return entries

    def place(self, term: Term) -> int:
        """In the grids, which lie one after another, each by rows."""
        return (term.logs * self.rows + term.i) * self.columns + term.j


class _Short(_Polynomial):
    """The relation is printed as it is written, and each coefficient has a name."""

    def __init__(self, written: Written) -> None:
        super().__init__(terms_of(written.relation, written.hoisted.definitions))
        self.written = written

    def geometry(self, b: Builder, shape: Shape) -> State:
        return self.written.constants(b, shape)

    def preparation(self, b: Builder, shape: Shape, cell: State) -> State:
        b.heading(f"The relation times k^2, term by term, scaled so that of_k2 is 1. {NAMING}")
        if self.closed and self.isotropic:
            values = self._from_corners(b, cell)
        else:
            values = dict(zip(self.terms, lower(b, list(self.terms.values()), cell), strict=True))
        scale = b.let("scale", 1 / values[_UNIT])
        scaled: State = {term: values[term] * scale for term in self.terms if term != _UNIT}
        return scaled if self.closed else scaled | {"scale": scale}

    def _from_corners(self, b: Builder, cell: State) -> dict[Term, Value]:
        """The relation is linear in b² and in k_B², so four of its values give all its coefficients."""
        at = {
            (i, j): b.call(self.written.routine, *self.written.arguments(cell, i, j))[0] for i in (0, 1) for j in (0, 1)
        }
        for (i, j), value in at.items():
            value.label = f"at_{i}_{j}"
        return {
            _UNIT: at[0, 0],
            Term(2, 0, 0, 0): (at[1, 0] - at[0, 0]) * cell[R] ** 2,
            Term(0, 1, 0, 0): at[0, 1] - at[0, 0],
            Term(1, 1, 0, 0): (at[1, 1] - at[1, 0] - (at[0, 1] - at[0, 0])) * cell[R] ** 2,
        }

    def coefficients(self, b: Builder, cell: State) -> explicit.TermValues:
        found = {term: b.real(1) if term == _UNIT else cell[term] for term in self.terms}
        if self.closed:  # the quadratic has names of its own for them
            return found
        return {term: b.let(term.name, value) for term, value in found.items()}

    def residual(self, b: Builder, cell: State, bloch: Bloch) -> Residual:
        return lambda s: Trial(self.written.at(b, cell, bloch, s)[0])

    def followed(self, b: Builder, cell: State, bloch: Bloch) -> Value:
        entries = {place: b.let(f"grid_{place}", entry) for place, entry in self.entries(b, cell, bloch).items()}

        def load(grid: Array, s: Value) -> None:
            for place in range(grid.size):
                grid[place] = entries.get(place, 0)

        bracket = follow(b, Grid(self.rows, self.columns, load, drifts=False))
        return search(b, bracket, lambda s: Trial(s * cell["scale"] * self.residual(b, cell, bloch)(s).value))


class _Long(_Polynomial):
    """The relation is printed term by term, and its coefficients are an array. Each power of log b has a grid."""

    def __init__(self, formulas: Coefficients) -> None:
        super().__init__(formulas.terms)
        self.formulas = formulas

    def geometry(self, b: Builder, shape: Shape) -> State:
        terms = self.formulas.values(b, shape)
        b.heading("Scale them so that of_k2 is 1.")
        scale = b.let("scale", 1 / terms[list(self.terms).index(_UNIT)])
        for i in b.range(terms.size):
            terms[i] *= scale
        return {"terms": terms, R: shape[R]} if self.layers > 1 else {"terms": terms}

    def coefficients(self, b: Builder, cell: State) -> explicit.TermValues:
        named = {term: b.let(term.name, cell["terms"][place]) for place, term in enumerate(self.terms)}
        return named | {_UNIT: b.real(1)}

    def residual(self, b: Builder, cell: State, bloch: Bloch) -> Residual:
        return self._summed(b, cell, bloch, self._grids(b, cell, bloch))

    def followed(self, b: Builder, cell: State, bloch: Bloch) -> Value:
        grids = self._grids(b, cell, bloch)

        def load(grid: Array, s: Value) -> None:
            logarithm = self.log_b(b, cell, s * bloch.length**2)
            for n in b.range(grid.size):
                grid[n] = b.horner([grids[n + layer * grid.size] for layer in range(self.layers)], logarithm)

        residual = self._summed(b, cell, bloch, grids)
        return search(b, follow(b, Grid(self.rows, self.columns, load, drifts=self.layers > 1)), residual)

    def _grids(self, b: Builder, cell: State, bloch: Bloch) -> Array:
        if len(self.terms) > _MOST_NAMED:
            return self._grids_from_tables(b, cell, bloch)
        entries = self.entries(b, cell, bloch)
        grids = b.array("grid", self.layers * self.rows * self.columns)
        for place, entry in entries.items():
            grids[place] = entry
        return grids

    def _grids_from_tables(self, b: Builder, cell: State, bloch: Bloch) -> Array:
        def table(name: str, values: Iterable[int], meaning: str) -> Array:
            return b.table(f"term_{name}", values, "int", f"For each term of the relation, {meaning}.")

        b.heading(
            "Add each coefficient, times its harmonic and its power of |Bloch vector|^2, to its place in the grid."
        )
        by_order = self.harmonics(b, bloch)
        harmonics = b.array("harmonics", len(by_order))
        highest = max(by_order)
        for m, value in by_order.items():
            harmonics[highest + m] = value
        powers = b.array("powers", max(term.i + term.j for term in self.terms))
        powers[0] = 1
        for n in b.range(1, powers.size):
            powers[n] = powers[n - 1] * bloch.length**2

        place = table("places", map(self.place, self.terms), "its place in the grid")
        harmonic = table("harmonics", (highest + term.m for term in self.terms), "the place of its harmonic")
        power = table("powers", (term.i + term.j - 1 for term in self.terms), "its power of |Bloch vector|^2")
        grids = b.array("grid", self.layers * self.rows * self.columns)
        for n in b.range(len(self.terms)):
            grids[place[n]] += cell["terms"][n] * harmonics[harmonic[n]] * powers[power[n]]
        return grids

    def _summed(self, b: Builder, cell: State, bloch: Bloch, grids: Array) -> Residual:
        """The relation at t = 1."""
        b.heading("At t = 1 the relation is a polynomial in s, whose coefficients are the sums of the grid's rows.")
        sums = b.array("sums", self.layers * self.rows)
        for i in b.range(sums.size):
            for j in b.range(self.columns):
                sums[i] += grids[i * self.columns + j]

        def residual(s: Value) -> Trial:
            total, logarithm = b.variable("relation"), self.log_b(b, cell, s * bloch.length**2)
            for i in b.range(self.rows - 1, -1, -1):
                layers = [sums[i + layer * self.rows] for layer in range(self.layers)]
                total.set(total.value * s + b.horner(layers, logarithm))
            return Trial(total.value)

        return residual
