"""A law that is a polynomial P(k², |Bloch vector|²), with coefficients that depend on the direction.

P is scaled so that its term in k² alone is k². Then it rises through band 1, all along the branch. At a point with
w = |Bloch vector|², the ray from Γ is P(σw, tw)/w = Σ grid[i, j] σ^i t^j, and σ is s at t = 1.
"""

from abc import abstractmethod
from collections.abc import Iterable
from itertools import groupby

import sympy as sp

from helmsym._codegen.kernels.search import TrialValue, search
from helmsym._codegen.kinds import explicit
from helmsym._codegen.kinds.branch import Grid, follow_branch
from helmsym._codegen.kinds.coefficients import Coefficients
from helmsym._codegen.kinds.model import BandModel, Bloch, Residual, Shape, State, Unrecognised
from helmsym._codegen.kinds.terms import NAMING, PolynomialTerm, terms_of
from helmsym._codegen.kinds.written import RelationRoutine
from helmsym._codegen.lowering.expressions import lower
from helmsym._codegen.lowering.graph import Definitions, holds, is_within
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.numbers import Complex
from helmsym._codegen.neutral.program import Value
from helmsym.symbols import R

_UNIT = PolynomialTerm(1, 0, 0, 0)
_LONGEST_AS_WRITTEN = 64  # operations; a longer relation is easier to read term by term
_MOST_NAMED = 80  # terms; more are added up by a loop over tables, which compiles at once


def polynomial_model(relation: sp.Expr, definitions: Definitions) -> BandModel:
    if holds([sp.I], definitions)(relation):
        raise Unrecognised
    terms = terms_of(relation, definitions)
    if is_within(_LONGEST_AS_WRITTEN, [relation], definitions) and not any(term.logs for term in terms):
        return _Short(RelationRoutine(relation, definitions))
    return _Long(Coefficients(relation, definitions, terms))


class _Polynomial(BandModel):
    homogeneous = True

    def __init__(self, terms: dict[PolynomialTerm, sp.Expr]) -> None:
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
    def coefficients(self, code: Builder, cell: State) -> explicit.TermValues:
        """Those of P."""

    @abstractmethod
    def followed(self, code: Builder, cell: State, bloch: Bloch) -> Value:
        """s at the end of the ray."""

    def root(self, code: Builder, cell: State, bloch: Bloch, band: int) -> Value:
        if self.closed:
            return explicit.quadratic_root(code, self.coefficients(code, cell), *bloch)
        return self.followed(code, cell, bloch)

    def quick_root(self, code: Builder, cell: State, kx: Value, ky: Value) -> tuple[Value, Value]:
        return explicit.quick_root(code, self.coefficients(code, cell), kx, ky)

    def bloch_squared(self, code: Builder, cell: State, k: Value, x: Value, y: Value) -> tuple[Value, Value]:
        z = code.let("z", k * k)
        top, bottom = explicit.sides(code, self.coefficients(code, cell), x, y, self.log_b(code, cell, z))
        return code.let("top", code.horner(top[1:], z)), code.let("bottom", code.horner(bottom, z))

    def log_b(self, code: Builder, cell: State, z: Value) -> Value:
        """It comes with a positive power of b, so any finite value will do where b² is 0."""
        if self.layers == 1:
            return code.real(0)
        square = cell[R] ** 2 * z
        return code.let("log_b", code.log(code.select(square > 0, square, 1)) / 2)

    def harmonics(self, code: Builder, bloch: Bloch) -> dict[int, Value]:
        """cos 2mθ_B for each m ≥ 0, and sin 2mθ_B under −m."""
        values = {0: code.real(1)}
        step = Complex(bloch.ux, bloch.uy) ** 2  # exp 2iθ_B
        power = step
        for m in range(1, max(abs(term.m) for term in self.terms) + 1):
            values[m] = code.let(f"cos{2 * m}", power.re)
            values[-m] = code.let(f"sin{2 * m}", power.im)
            power = power * step
        return values

    def entries(self, code: Builder, cell: State, bloch: Bloch) -> dict[int, Value]:
        """The grids' entries that are not zero, by their `place`."""
        monomial, formula = "s^i t^j", f"{self.columns} i + j"
        if self.layers > 1:
            monomial = f"{monomial} (log b)^n"
            formula = f"{self.rows * self.columns} n + {formula}"
        code.heading(
            "The relation along the ray from Gamma, where k^2 = s w and |Bloch vector|^2 = t w. The coefficient of "
            f"{monomial} has the place {formula}."
        )
        harmonics = self.harmonics(code, bloch)
        w = code.let("w", bloch.length**2)
        coefficients = self.coefficients(code, cell)
        entries = {}
        for place, group in groupby(sorted(self.terms, key=self.place), self.place):
            terms = list(group)
            total = sum((coefficients[term] * harmonics[term.m] for term in terms), code.real(0))
            entries[place] = total * w ** (terms[0].i + terms[0].j - 1)
        return entries

    def place(self, term: PolynomialTerm) -> int:
        """In the grids, which lie one after another, each by rows."""
        return (term.logs * self.rows + term.i) * self.columns + term.j


class _Short(_Polynomial):
    """The relation is printed as it is written, and each coefficient has a name."""

    def __init__(self, written: RelationRoutine) -> None:
        super().__init__(terms_of(written.relation, written.hoisted.definitions))
        self.written = written

    def geometry(self, code: Builder, shape: Shape) -> State:
        return self.written.constants(code, shape)

    def preparation(self, code: Builder, shape: Shape, cell: State) -> State:
        code.heading(f"The relation times k^2, term by term, scaled so that of_k2 is 1. {NAMING}")
        if self.closed and self.isotropic:
            values = self._from_corners(code, cell)
        else:
            values = dict(zip(self.terms, lower(code, list(self.terms.values()), cell), strict=True))
        scale = code.let("scale", 1 / values[_UNIT])
        scaled: State = {term: values[term] * scale for term in self.terms if term != _UNIT}
        return scaled if self.closed else scaled | {"scale": scale}

    def _from_corners(self, code: Builder, cell: State) -> dict[PolynomialTerm, Value]:
        """The relation is linear in b² and in k_B², so four of its values give all its coefficients."""
        at = {
            (i, j): code.call(self.written.routine, *self.written.arguments(cell, i, j))[0]
            for i in (0, 1)
            for j in (0, 1)
        }
        for (i, j), value in at.items():
            value.label = f"at_{i}_{j}"
        return {
            _UNIT: at[0, 0],
            PolynomialTerm(2, 0, 0, 0): (at[1, 0] - at[0, 0]) * cell[R] ** 2,
            PolynomialTerm(0, 1, 0, 0): at[0, 1] - at[0, 0],
            PolynomialTerm(1, 1, 0, 0): (at[1, 1] - at[1, 0] - (at[0, 1] - at[0, 0])) * cell[R] ** 2,
        }

    def coefficients(self, code: Builder, cell: State) -> explicit.TermValues:
        found = {term: code.real(1) if term == _UNIT else cell[term] for term in self.terms}
        if self.closed:  # the quadratic has names of its own for them
            return found
        return {term: code.let(term.name, value) for term, value in found.items()}

    def residual(self, code: Builder, cell: State, bloch: Bloch) -> Residual:
        return lambda s: TrialValue(self.written.at(code, cell, bloch, s)[0])

    def followed(self, code: Builder, cell: State, bloch: Bloch) -> Value:
        entries = {place: code.let(f"grid_{place}", entry) for place, entry in self.entries(code, cell, bloch).items()}

        def load(grid: Array, s: Value) -> None:
            for place in range(grid.size):
                grid[place] = entries.get(place, 0)

        bracket = follow_branch(code, Grid(self.rows, self.columns, load, drifts=False))
        return search(
            code, bracket, lambda s: TrialValue(s * cell["scale"] * self.residual(code, cell, bloch)(s).value)
        )


class _Long(_Polynomial):
    """The relation is printed term by term, and its coefficients are an array. Each power of log b has a grid."""

    def __init__(self, formulas: Coefficients) -> None:
        super().__init__(formulas.terms)
        self.formulas = formulas

    def geometry(self, code: Builder, shape: Shape) -> State:
        terms = self.formulas.values(code, shape)
        code.heading("Scale them so that of_k2 is 1.")
        scale = code.let("scale", 1 / terms[list(self.terms).index(_UNIT)])
        for i in code.range(terms.size):
            terms[i] *= scale
        return {"terms": terms, R: shape[R]} if self.layers > 1 else {"terms": terms}

    def coefficients(self, code: Builder, cell: State) -> explicit.TermValues:
        named = {term: code.let(term.name, cell["terms"][place]) for place, term in enumerate(self.terms)}
        return named | {_UNIT: code.real(1)}

    def residual(self, code: Builder, cell: State, bloch: Bloch) -> Residual:
        return self._summed(code, cell, bloch, self._grids(code, cell, bloch))

    def followed(self, code: Builder, cell: State, bloch: Bloch) -> Value:
        grids = self._grids(code, cell, bloch)

        def load(grid: Array, s: Value) -> None:
            logarithm = self.log_b(code, cell, s * bloch.length**2)
            for n in code.range(grid.size):
                grid[n] = code.horner([grids[n + layer * grid.size] for layer in range(self.layers)], logarithm)

        residual = self._summed(code, cell, bloch, grids)
        return search(code, follow_branch(code, Grid(self.rows, self.columns, load, drifts=self.layers > 1)), residual)

    def _grids(self, code: Builder, cell: State, bloch: Bloch) -> Array:
        if len(self.terms) > _MOST_NAMED:
            return self._grids_from_tables(code, cell, bloch)
        entries = self.entries(code, cell, bloch)
        grids = code.array("grid", self.layers * self.rows * self.columns)
        for place, entry in entries.items():
            grids[place] = entry
        return grids

    def _grids_from_tables(self, code: Builder, cell: State, bloch: Bloch) -> Array:
        def table(name: str, values: Iterable[int], meaning: str) -> Array:
            return code.table(f"term_{name}", values, "int", f"For each term of the relation, {meaning}.")

        code.heading(
            "Add each coefficient, times its harmonic and its power of |Bloch vector|^2, to its place in the grid."
        )
        by_order = self.harmonics(code, bloch)
        harmonics = code.array("harmonics", len(by_order))
        highest = max(by_order)
        for m, value in by_order.items():
            harmonics[highest + m] = value
        powers = code.array("powers", max(term.i + term.j for term in self.terms))
        powers[0] = 1
        for n in code.range(1, powers.size):
            powers[n] = powers[n - 1] * bloch.length**2

        place = table("places", map(self.place, self.terms), "its place in the grid")
        harmonic = table("harmonics", (highest + term.m for term in self.terms), "the place of its harmonic")
        power = table("powers", (term.i + term.j - 1 for term in self.terms), "its power of |Bloch vector|^2")
        grids = code.array("grid", self.layers * self.rows * self.columns)
        for n in code.range(len(self.terms)):
            grids[place[n]] += cell["terms"][n] * harmonics[harmonic[n]] * powers[power[n]]
        return grids

    def _summed(self, code: Builder, cell: State, bloch: Bloch, grids: Array) -> Residual:
        """The relation at t = 1."""
        code.heading("At t = 1 the relation is a polynomial in s, whose coefficients are the sums of the grid's rows.")
        sums = code.array("sums", self.layers * self.rows)
        for i in code.range(sums.size):
            for j in code.range(self.columns):
                sums[i] += grids[i * self.columns + j]

        def residual(s: Value) -> TrialValue:
            total = code.variable("relation")
            logarithm = self.log_b(code, cell, s * bloch.length**2)
            for i in code.range(self.rows - 1, -1, -1):
                layers = [sums[i + layer * self.rows] for layer in range(self.layers)]
                total.set(total.value * s + code.horner(layers, logarithm))
            return TrialValue(total.value)

        return residual
