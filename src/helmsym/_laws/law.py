"""A dispersion law. SymPy is imported only when its formula is looked at."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from helmsym._errors import InputError, whole_number
from helmsym._files import write_whole
from helmsym._geometry.lattice import Basis, as_lattice
from helmsym._laws.code import compile_law, emit
from helmsym._laws.options import Options
from helmsym._laws.record import Record, read
from helmsym._laws.shipped import is_shipped, shipped_name, shipped_record
from helmsym._laws.storage import law_text
from helmsym._types import DomainLike, LatticeLike, Number, PathLike

if TYPE_CHECKING:
    import sympy as sp

    from helmsym._laws.edges import ExplicitEdges
    from helmsym._laws.medium import ExplicitMedium
    from helmsym._laws.series import ExplicitSeries
    from helmsym._symbolic.formula import Formula


class Law:
    """A dispersion law: a relation between k and the Bloch vector.

    Get one from `law`, `derive`, `load_law` or `Law.from_relation`. Two laws are equal if they have the same name,
    options and formula.

    Examples
    --------
    >>> law = hs.law("leading")
    >>> law.name, law.truncation, law.explicit
    ('leading', 1, True)
    """

    def __init__(self, record: Record) -> None:
        self._record = record

    @classmethod
    def from_relation(
        cls,
        relation: sp.Expr | sp.Equality,
        name: str,
        definitions: Mapping[sp.Symbol, sp.Expr] | None = None,
        parameters: Sequence[sp.Symbol] = (),
        lattice: LatticeLike = "square",
        *,
        domain: DomainLike | None = None,
    ) -> Law:
        """Make a law of your own relation, to generate code from, plot, save and validate.

        Parameters
        ----------
        relation
            An expression that is zero on the band, or an equation. It is dimensionless, in ``helmsym.symbols``, the
            keys of `definitions` and `parameters`. It may hold rational and elementary functions, switches such as
            ``Max`` and ``Piecewise``, and a ``sympy.Determinant``. A float stands for the decimal fraction that it
            prints as.
        name
            One line of at most 60 characters, which every file keeps.
        definitions
            Named groups, in any order. One of the package's own, such as ``chi``, may be left out. For ``F`` and
            ``f_eps``, which depend on the system, a warning then says which meaning was taken.
        parameters
            Up to 20 symbols of your own. They follow ``period`` in every generated function, in this order.
        lattice
            As for `Cell`. It sets the zone, and the area in ``f``. The sums of another lattice are refused.
        domain
            The cells that the law is meant for, as for `derive`.

        Returns
        -------
        Law
            It covers thick walls only if the relation depends on the wall, through ``alpha`` or ``nu``.

        Raises
        ------
        InputError
            For an unknown symbol, an unsupported function, or a relation with no band. A complex relation makes a
            `lossy` law, and must be rational in ``k_B``.

        Warns
        -----
        UserWarning
            If a determinant has poles on the light lines but its bands cannot be counted, so that it gives band 1 only.

        Examples
        --------
        >>> from helmsym.symbols import f, k_B
        >>> law = hs.Law.from_relation(k_B**2 * (1 - f) - (1 + f), "static")
        >>> hs.bands(hs.Cell(0.3, "15deg"), (1, 0), model=law).round(6)
        array([0.747769])
        """
        from helmsym._laws.own import own_record

        return cls(own_record(relation, name, definitions, parameters, as_lattice(lattice), domain))

    def with_parameters(self, values: Mapping[sp.Symbol | str, Number] | None = None, /, **named: Number) -> Law:
        """The same law with numbers for some of its parameters, given by symbol or by name.

        `bands`, the plots and the commands need a number for every one. To vary them quickly, use `compile` instead.

        Examples
        --------
        >>> import sympy
        >>> from helmsym.symbols import k_B
        >>> n = sympy.Symbol("n", positive=True)
        >>> law = hs.Law.from_relation(k_B**2 - n**2, "index", parameters=[n])
        >>> law.with_parameters(n=1.5).definitions
        {n: 3/2}
        """
        from helmsym._laws.own import with_values

        given = {**(values or {}), **named}
        return Law(with_values(self._record, given)) if given else self

    @property
    def name(self) -> str:
        """The name that the law has in tables, plots and files."""
        return self._record.name

    @property
    def order(self) -> int | None:
        """The order N in b; None for the paper's laws, and for those of `from_relation`."""
        return self._record.options.order

    @property
    def truncation(self) -> int:
        """The highest multipole L; 0 for a law of `from_relation`."""
        return self._record.options.truncation

    @property
    def aperture_modes(self) -> int:
        """The number P of aperture modes; 0 for the point aperture, and for your own law."""
        return self._record.options.aperture_modes

    @property
    def uniform(self) -> bool:
        """Whether the law keeps the nearest poles of the lattice sums, and so holds to the zone's edge."""
        return self._record.options.uniform

    @property
    def lattice(self) -> str | Basis:
        """The lattice's name, or its reduced basis in periods."""
        return self._record.lattice.spec

    @property
    def thick(self) -> bool:
        """Whether the law covers thick walls as well as thin ones."""
        return self._record.thick

    @property
    def explicit(self) -> bool:
        """Whether the relation is linear in k_B², so that the generated code has ``bloch_squared``."""
        return self._record.explicit

    @property
    def lossy(self) -> bool:
        """Whether the relation is complex. Such a law has no bands, and its code has ``bloch_wavenumber`` alone."""
        return self._record.options.lossy

    @property
    def relation(self) -> sp.Expr:
        """A SymPy expression that is zero on the band, in ``helmsym.symbols``, `parameters` and `definitions`."""
        return self._record.formula.relation

    @property
    def definitions(self) -> dict[sp.Symbol, sp.Expr]:
        """The named groups and constants, each in terms of ``helmsym.symbols`` and those before it."""
        return dict(self._record.formula.definitions)

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """Your own symbols, which follow ``period`` in the generated functions."""
        return self._record.formula.parameters if self._record.parameter_names else ()

    @property
    def system(self) -> sp.ImmutableMatrix | None:
        """The matrix that you derived the law from, unexpanded; None for any other law."""
        return self._record.formula.system if self._record.options.own_system else None

    @property
    def held(self) -> dict[sp.Symbol, sp.Expr]:
        """Those of `definitions` that were held fixed as b → 0, in a law of your own `system`."""
        formula = self._record.formula
        return {group: formula.definitions[group] for group in formula.held} if self.system is not None else {}

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """The ranges of a cell's dimensions that were given as `domain`, at period 1; empty if there were none."""
        return {name: (low, high) for name, low, high in self._record.options.region}

    def correction(self, order: int) -> sp.Expr:
        """The terms of one order in b alone, for a series law. Those of all orders add up to `relation`.

        Examples
        --------
        >>> law = hs.derive(order=2)
        >>> law.correction(0) + law.correction(2) == law.relation
        True
        """
        from helmsym._symbolic.higher.display import by_order

        if self.order is None or self.uniform:
            raise InputError(f"the law {self.name} is not a series in b; only a series law from derive has corrections")
        terms = by_order(self.relation)  # a user's system may have odd orders, up to N + 1
        return terms.get(whole_number("order", order, 0, max(self.order, *terms)), 0 * self.relation)

    def series(self) -> ExplicitSeries:
        """A series law solved for k_B² = K₀ + b² K₂ + b⁴ K₄ + …, collected by harmonic, in named groups.

        It agrees with the law up to terms of order b^(N+2). It is made for laws up to order 8, of at most 15,000 terms.

        Examples
        --------
        >>> series = hs.derive(order=2).series()
        >>> series.terms[0], series.definitions[hs.symbols.rho]
        (beta*rho, (f + 1)/(1 - f))
        """
        from helmsym._laws.series import explicit_series

        return explicit_series(self._record)

    def effective_medium(self) -> ExplicitMedium:
        """The effective density and bulk modulus in closed form, at leading order with the law's groups held fixed.

        They are defined as for `effective_medium`, by the response of the mean pressure. They come from the law's
        system, so a series law and a uniform law of any order give the same.

        Raises
        ------
        InputError
            For a law with no system, such as the paper's; for a truncation so high that the result could not be read,
            as in ``uniform``; and for a system whose response is not that of a fluid.

        Examples
        --------
        >>> 1 / hs.derive(order=0).effective_medium().bulk_modulus
        -f + f/(2*F - 1) + 1
        """
        from helmsym._laws.medium import explicit_medium

        return explicit_medium(self._record)

    def gap_edges(self) -> ExplicitEdges:
        """The edges of the lowest gap in closed form: the values of b between which the bulk modulus is negative.

        They are those of `Law.effective_medium`, and so are long-wave estimates. `gaps` finds the true edges.

        Raises
        ------
        InputError
            As `Law.effective_medium` does; if the bulk modulus has no resonance at leading order; and if an edge is not
            the root of a linear or quadratic equation.

        Warns
        -----
        AccuracyWarning
            If the density varies with frequency too, so that the complete gap may differ.

        Examples
        --------
        >>> hs.derive(order=0).gap_edges().upper ** 2
        f/(M*(1 - f)) + 1/(M*alpha**2)
        """
        from helmsym._laws.edges import explicit_edges

        return explicit_edges(self._record)

    def latex(self) -> str:
        r"""The law and its definitions as one ``aligned`` block, for use inside a LaTeX display.

        Examples
        --------
        >>> hs.law("leading").latex().splitlines()[0]
        '\\begin{aligned}'
        """
        return self._latex(brief=False)

    def save(self, path: PathLike) -> None:
        """Write the law as JSON, for `load_law`.

        Examples
        --------
        >>> hs.law("leading").save("leading.json")
        """
        write_whole(path, law_text(self._record.content))

    def emit(self, target: str, functions: str | Sequence[str] | None = None) -> str:
        """The source of an evaluator, as one self-contained file.

        Parameters
        ----------
        target
            "numpy", "numba", "c", "fortran", "matlab" or "mpmath".
        functions
            The names of the functions wanted, such as ``["wavenumber"]``. By default, all that the law has.

        Examples
        --------
        >>> "helmsym_wavenumber" in hs.law("leading").emit("c")
        True
        """
        return emit(self._record, target, functions=functions)

    def compile(self, target: str = "numba") -> Any:
        """The generated functions, compiled by Numba, as the attributes of one object.

        Their arguments broadcast. Lengths are in any one unit, wavenumbers in radians per that unit, and angles in
        radians.

        Parameters
        ----------
        target
            "numba", for NumPy's arrays; or "jax", for the same functions under ``jax.jit``, ``jax.vmap`` and
            ``jax.grad``. That needs the extra ``jax``, and runs on the CPU in double precision.

        Examples
        --------
        >>> fast = hs.law("first-order").compile()
        >>> fast.wavenumber([0, 1], 0, 0.3, 0.26, 0, 0, 1).round(5)
        array([0.     , 0.71197])
        """
        word = target.strip().lower() if isinstance(target, str) else ""
        if word not in ("numba", "jax"):
            raise InputError(f"target is {target!r:.80}; it must be numba or jax. For source code, use emit")
        if word == "numba":
            return compile_law(self._record)
        from helmsym._laws.jax_law import jax_law

        return jax_law(self._record)

    def _latex(self, brief: bool) -> str:
        from helmsym._symbolic.higher.display import law_latex, own_latex, system_latex

        formula = self._record.formula
        if self._record.options.own_system:
            return system_latex(formula, brief)
        return own_latex(formula) if self._record.options.own else law_latex(formula, brief)

    def __repr__(self) -> str:
        if self._record.options.own_system and not is_shipped(self._record) and self.held:
            groups = " and ".join(f"{group} = {meaning}" for group, meaning in self.held.items())
            return f"<helmsym law {self.name}, with {groups} held fixed>"
        return f"<helmsym law {self.name}>"

    def _repr_latex_(self) -> str:
        return f"$${self._latex(brief=True)}$$"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and self._record == other._record

    def __hash__(self) -> int:
        return hash(self._record)


def law(name: str) -> Law:
    """A ready-made law for the square lattice.

    Parameters
    ----------
    name
        ``"leading"``, ``"llewellyn-smith"`` or ``"first-order"`` for the paper's laws; ``"uniform"``,
        ``"uniform-thin"`` or ``"uniform-thick"`` for those that hold over the whole zone; ``"viscothermal"`` for a
        real fluid. That one is `Law.lossy`, and has the parameters ``viscosity``, which is ν/(c · period), ``prandtl``
        and ``gamma``.

    Examples
    --------
    >>> hs.law("first-order")
    <helmsym law first-order>
    """
    return _shipped_law(shipped_name(name))


@cache
def _shipped_law(name: str) -> Law:
    return Law(shipped_record(name))


def load_law(path: PathLike) -> Law:
    """Read a law that `Law.save` or ``helmsym derive`` wrote. A damaged file, or a newer format, is refused.

    Examples
    --------
    >>> hs.law("leading").save("leading.json")
    >>> hs.load_law("leading.json") == hs.law("leading")
    True
    """
    return Law(read(path))


def record_of(law: Law) -> Record:
    return law._record


def from_formula(options: Options, formula: Formula) -> Law:
    from helmsym._symbolic.formula import is_explicit

    return Law(Record(options, not options.uniform and is_explicit(formula), lambda: formula))
