"""Which resonator stands in each row of a barrier, and the slab that they make together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import chain
from typing import NamedTuple

import numpy as np

from helmsym._barrier.backing import before_wall
from helmsym._barrier.orders import IncidentWaves
from helmsym._barrier.row import RowMatrices, TruncatedRow, even_part, row_matrices, row_slab
from helmsym._barrier.slabs import Ports, Slab, join, repeat
from helmsym._geometry.barriers import EqualRows, Stack
from helmsym._resonators.problem import Problem
from helmsym._resonators.response import Responder
from helmsym._types import Numbers


class RowResonator(NamedTuple):
    """One of a barrier's different resonators."""

    problem: Problem
    respond: Responder
    fineness: int


@dataclass(frozen=True)
class RowPlan:
    """A barrier's resonators, and the truncation at which all its rows are solved."""

    row: TruncatedRow
    kinds: Sequence[RowResonator]


def stack_slab(
    plan: RowPlan, stack: Stack, waves: IncidentWaves, floor: Numbers, even: bool = False
) -> tuple[Slab, Ports]:
    """The rows joined, with η no smaller than `floor`. With `even`, only the fields that are even in y."""
    row = plan.row
    k = np.sqrt(waves.k_squared)

    def wanted_part(whole: RowMatrices) -> RowMatrices:
        return even_part(row, whole) if even else whole

    matrices = row_matrices(row, waves, floor)
    ordinary = wanted_part(matrices)

    @lru_cache(maxsize=16)
    def response(kind: int) -> tuple[Numbers, Numbers]:
        return _response(plan.kinds[kind], row, k)

    if stack.backing is None:
        runs = stack.runs
        end = []
    else:
        last = stack.runs[-1]
        runs = (*stack.runs[:-1], EqualRows(last.kind, last.rows - 1))
        backed = wanted_part(before_wall(row, matrices, floor, stack.backing))
        end = [row_slab(backed, *response(last.kind))]
    slabs = (repeat(row_slab(ordinary, *response(kind)), count) for kind, count in runs if count)
    return reduce(join, chain(slabs, end)), ordinary.ports


def _response(kind: RowResonator, row: TruncatedRow, k: Numbers) -> tuple[Numbers, Numbers]:
    """The `response` and the `scales` of `row_slab`.

    The response is turned to the rows' frame. Their outgoing waves are −iπ H_n, as in `sums`, so it gains a factor i/π.
    """
    order = row.split.order
    n = np.arange(-order, order + 1)
    turn = np.exp(1j * row.rows.direction * n)
    matrices = kind.respond(k / kind.problem.unit, order, kind.fineness)
    scales = (kind.problem.resonator.radius / row.split.radius) ** np.abs(n)
    return matrices * (1j / math.pi * turn[:, None] / turn), scales
