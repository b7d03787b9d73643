"""A bound on the rounding error of a value, which the generated code computes beside it.

To first order the error is at most ε Σ |v ∂result/∂v|, over all the steps v that round. The derivatives are accumulated
backwards from the result, so an error that enters twice and cancels, as that of x does in x − x, is not counted.
"""

from collections.abc import Collection
from fractions import Fraction

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.forward import tangent_of
from helmsym._codegen.neutral.program import Value, as_double

_EXACT = ("neg", "abs", "select", "round", "nan", "epsilon")
_BILINEAR = ("mul", "square")
_BRANCH_POINT_DISCOUNT = 2**12  # the error of the root of a sum that has cancelled to 0 is divided by this
_PASSING_NO_ERROR = ("load", "round", "real")  # an error in their arguments does not reach their values


def rounding_error(code: Builder, result: Value, exact: Collection[Value] = ()) -> Value:
    """The bound ε Σ |v ∂result/∂v| on the absolute error of `result`. At a singularity it may be infinite or NaN.

    Any input that is not `exact` is taken to have been rounded once. A step's sensitivity is ∂result/∂v.
    """
    steps = _steps(result)
    uncancelled = _uncancelled(code, steps)
    sensitivities = {result: code.real(1)}
    total = code.real(0)
    for step in reversed(steps):
        sensitivity = sensitivities[step]
        # In a branch that is not taken the sensitivity is 0, and the step may be NaN, which must not spread.
        has_no_effect = code.false if step is result else abs(sensitivity) <= 0
        if _rounds(step) and step not in exact:
            total += _unless(code, has_no_effect, abs(sensitivity * step))
        arguments = [uncancelled[arg] if step.op in _BILINEAR else arg for arg in step.args]
        value = _off_branch_point(code, step, uncancelled[step.args[0]]) if step.op == "sqrt" else step
        for place, arg in enumerate(step.args):
            if arg in _inputs(step):
                changes = [sensitivity if other == place else code.real(0) for other in range(len(arguments))]
                passed = _unless(code, has_no_effect, tangent_of(code, step.op, value, arguments, changes))
                sensitivities[arg] = sensitivities.get(arg, 0) + passed
    return code.epsilon * total


def tolerance(code: Builder, share: Fraction) -> Value:
    """The relative error that leaves this share of the target's digits."""
    return code.exp(code.log(code.epsilon) * share)


def _off_branch_point(code: Builder, root: Value, argument: Value) -> Value:
    """The root of a sum that has cancelled to 0 may be wrong by √ε, but is often exact, as √(1 − p²) is at p = 1.

    So a small part of that error is counted. It shows only if it is much magnified, as in acos(1 − p²)/p.
    This gives the r for the root's slope 1/2r: where the root is 0, `_BRANCH_POINT_DISCOUNT` times the root of the
    sum's rounding error, which is then the `argument`.
    """
    return code.select(root <= 0, _BRANCH_POINT_DISCOUNT * code.sqrt(abs(argument)), root)


def _unless(code: Builder, has_no_effect: Value, value: Value) -> Value:
    return value if has_no_effect is code.false else code.select(has_no_effect, 0, value)


def _inputs(step: Value) -> list[Value]:
    return [arg for arg in step.args if arg.kind == "real" and step.op not in _PASSING_NO_ERROR]


def _steps(result: Value) -> list[Value]:
    """All that `result` is computed from, each after its inputs."""
    ordered: dict[Value, None] = {}

    def place(step: Value) -> None:
        if step not in ordered:
            for arg in _inputs(step):
                place(arg)
            ordered[step] = None

    place(result)
    return list(ordered)


def _rounds(step: Value) -> bool:
    if isinstance(step.data, Fraction):
        return Fraction(as_double(step.data)) != step.data
    return step.op not in _EXACT


def _uncancelled(code: Builder, steps: list[Value]) -> dict[Value, Value]:
    """The steps again, with a sum that has cancelled to 0 set to its rounding error.

    Otherwise the product of two such sums would seem to have no error at all.
    """
    again: dict[Value, Value] = {}
    for step in steps:
        if step.op in ("add", "sub"):
            again[step] = code.select(abs(step) <= 0, code.epsilon * step.args[0], step)
        elif step.op in (*_BILINEAR, "neg"):
            again[step] = code.apply(step.op, *(again[arg] for arg in step.args))
        elif step.op == "div":
            again[step] = again[step.args[0]] / step.args[1]
        else:
            again[step] = step
    return again
