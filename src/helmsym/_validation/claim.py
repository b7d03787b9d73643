"""The power of k at which a law's error must fall, and why."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import sympy as sp

from helmsym._laws.law import Law, record_of
from helmsym._symbolic.formula import needed_symbols
from helmsym._symbolic.higher.held import has_logarithm_of
from helmsym._symbolic.longwave import resonance_factor
from helmsym._validation.limit_paths import held_groups
from helmsym.symbols import b, f_eps, nu, theta_ap


@dataclass(frozen=True)
class OrderClaim:
    """A law of order N has an error of the `power` N + 2, or N + 1 if N is read from a series with odd powers."""

    power: int
    reason: str


def claim_of(law: Law, given: int | None, scaled: list[sp.Symbol]) -> OrderClaim:
    """`given` is the order that the caller claims, if any. The `scaled` groups are held fixed."""
    if given is not None:
        return OrderClaim(given + 2, f"order {given} was claimed")
    if law.order is not None:
        return OrderClaim(law.order + 2, f"it was derived to order {law.order}")
    if record_of(law).options.paper_name:
        return OrderClaim(2, "the paper's laws keep only some terms in b², so count as order 0")
    held = held_groups(law) | set(scaled)
    powers = _powers_of_b(law, held)
    if doubt := _doubt(law, powers, held):
        return OrderClaim(2, f"order 0 is taken, since {doubt}; order= claims more")
    order = max(powers)
    has_odd_terms = any(power % 2 for power in powers)
    reason = f"order {order} is taken from its highest power of b" + "; order= claims less" * bool(order)
    return OrderClaim(order + (1 if has_odd_terms else 2), reason)


def _doubt(law: Law, powers: set[int], held: set[sp.Symbol]) -> str | None:
    """Why the highest power of b in a user's relation may not be its order."""
    if not powers:
        return "it is not written as a series in b"
    if max(powers) == 0:
        return None
    definitions = law.definitions
    used = needed_symbols(law.relation.free_symbols, definitions)
    meanings = [definitions[symbol] for symbol in used if symbol in definitions]
    if f_eps in used or resonance_factor() in meanings:
        return "a law in the paper's f_eps may keep only some terms in b²"
    if not held and (nu in used or has_logarithm_of(sp.Tuple(law.relation, *meanings), theta_ap)):
        return "its terms in b² log(half_angle) may count as order 0 or as order 2"
    return None


def _powers_of_b(law: Law, held: set[sp.Symbol]) -> set[int]:
    """The powers of b in the relation, counted from the lowest. There are none unless it is written as a series.

    A group that is held fixed counts as b⁰, and so does log b. A product of two series is not taken for one, since
    its highest terms are incomplete.
    """
    definitions = law.definitions

    @cache
    def powers(node: sp.Basic) -> set[int]:
        if node in definitions and node not in held:
            return powers(definitions[node])
        if node.is_Atom:
            return {int(node == b)}
        parts = [powers(part) for part in (node.arg if isinstance(node, sp.Determinant) else node.args)]
        if all(part == {0} for part in parts):
            return {0}
        if not all(parts):
            return set()
        if node.is_Add:
            return set().union(*parts)
        series_count = sum(len(part) > 1 for part in parts)
        if node.is_Mul and series_count <= 1:
            return {sum(choice) for choice in product(*parts)}
        if node.is_Pow and node.exp.is_Integer and not series_count:
            return {power * int(node.exp) for power in parts[0]}
        return {0} if isinstance(node, sp.log) and not series_count else set()

    found = powers(law.relation)
    return {power - min(found) for power in found}
