"""The model of a law that is a polynomial P(k², |Bloch vector|²), with coefficients that depend on the direction."""

from collections.abc import Mapping

import sympy as sp

from helmsym._codegen.kinds.branch import Grid, follow
from helmsym._codegen.kinds.explicit import explicit_forms
from helmsym._codegen.kinds.terms import Term, terms_of
from helmsym._codegen.lowering import lower_array, shape_symbols
from helmsym._codegen.model import Bloch, Bracket, Explicit, Shape, State, Trial, array_in, value_in
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Value


class PolynomialModel:
    """P is scaled so that its term in k² alone is k². Then it rises through band 1, all along the branch.

    At a point with w = |Bloch vector|², the ray from Γ is P(σw, tw)/w = Σ grid[i, j] σ^i t^j, and σ is s at t = 1.
    There is one such grid for each power of log b.
    """

    def __init__(self, relation: sp.Expr, definitions: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.definitions = definitions
        self.coefficients = terms_of(relation, definitions)
        self.terms = list(self.coefficients)
        self.rows, self.columns, _, self.layers = (1 + max(powers) for powers in zip(*self.terms, strict=True))

    def explicit(self) -> Explicit | None:
        return explicit_forms(self.terms) if self.columns == 2 else None

    def geometry(self, b: Builder, shape: Shape) -> State:
        terms = lower_array(b, "terms", list(self.coefficients.values()), shape_symbols(shape), self.definitions)
        scale = b.let("scale", 1 / terms[self.terms.index(Term(1, 0, 0, 0))])
        for i in b.range(terms.size):
            terms[i] *= scale
        return {"terms": terms, "ratio": shape.R} if self.layers > 1 else {"terms": terms}

    def point(self, b: Builder, cell: State, bloch: Bloch) -> State:
        length, ux, uy = bloch
        highest = max(abs(term.m) for term in self.terms)
        harmonics = b.array("harmonics", 2 * highest + 1)
        cos, sin, cos_2, sin_2 = b.real(1), b.real(0), (ux - uy) * (ux + uy), 2 * ux * uy
        harmonics[highest] = 1
        for m in range(1, highest + 1):
            cos, sin = cos * cos_2 - sin * sin_2, sin * cos_2 + cos * sin_2
            harmonics[highest + m], harmonics[highest - m] = cos, sin
        powers = b.array("powers", max(term.i + term.j for term in self.terms))
        powers[0] = 1
        for n in b.range(1, powers.size):
            powers[n] = powers[n - 1] * (length * length)

        places = [(term.logs * self.rows + term.i) * self.columns + term.j for term in self.terms]
        place = b.table("term_places", places, "int")
        harmonic = b.table("term_harmonics", [highest + term.m for term in self.terms], "int")
        power = b.table("term_powers", [term.i + term.j - 1 for term in self.terms], "int")
        grid, sums = b.array("grid", self.layers * self.rows * self.columns), b.array("sums", self.layers * self.rows)
        for n in b.range(len(self.terms)):
            grid[place[n]] += array_in(cell, "terms")[n] * harmonics[harmonic[n]] * powers[power[n]]
        for i in b.range(sums.size):
            for j in b.range(self.columns):
                sums[i] += grid[i * self.columns + j]
        point: State = {"grid": grid, "sums": sums}
        return point | {"size": (value_in(cell, "ratio") * length) ** 2} if self.layers > 1 else point

    def bracket(self, b: Builder, cell: State, point: State) -> Bracket:
        def load(grid: Array, s: Value) -> None:
            logarithm = self._log_b(b, point, s)
            for n in b.range(grid.size):
                layers = [array_in(point, "grid")[n + layer * grid.size] for layer in range(self.layers)]
                grid[n] = b.horner(layers, logarithm)

        return follow(b, Grid(self.rows, self.columns, load, drifts=self.layers > 1))

    def residual(self, b: Builder, cell: State, point: State, s: Value) -> Trial:
        total, logarithm = b.variable("relation"), self._log_b(b, point, s)
        for i in b.range(self.rows - 1, -1, -1):
            layers = [array_in(point, "sums")[i + layer * self.rows] for layer in range(self.layers)]
            total.set(total.value * s + b.horner(layers, logarithm))
        return Trial(total.value)

    def _log_b(self, b: Builder, point: State, s: Value) -> Value:
        """It comes with a positive power of b, so any finite value will do where b² is 0."""
        if self.layers == 1:
            return b.real(0)
        square = value_in(point, "size") * s
        return b.let("log_b", b.log(b.select(square > 0, square, 1)) / 2)
