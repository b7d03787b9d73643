"""The neck's parameter q for a given aspect h. This is the one place where the derivation solves the paper's (43b)."""

from typing import Any


def neck_parameter(aspect: Any, mp: Any) -> tuple[Any, Any]:
    """log q and the scale C(q) of a neck of that aspect h, in the mpmath context `mp`. With the parameter m = q²,

    1/C = 2E(m) + (m − 1) K(m),      2h/C = (1 + m) K(1 − m) − 2E(1 − m).
    """
    if aspect == 0:
        return mp.zero, mp.one / 2

    def width_and_length(log_q: Any) -> tuple[Any, Any]:
        m = mp.exp(2 * log_q)
        return 2 * mp.ellipe(m) + (m - 1) * mp.ellipk(m), (1 + m) * mp.ellipk(1 - m) - 2 * mp.ellipe(1 - m)

    def mismatch(log_q: Any) -> Any:
        width, length = width_and_length(log_q)
        return mp.sqrt(length / (2 * width * aspect)) - 1

    long_neck = mp.log(4) - 2 - mp.pi * aspect
    if 2 * long_neck < -mp.prec:  # q² is below the working precision, and the limit is exact
        return long_neck, 2 / mp.pi
    # 1 − q² must keep q² for a long neck, and `length` cancels to O(h) for a short one.
    with mp.extraprec(int(10 * aspect + 2 * max(0, -mp.mag(aspect))) + 20):
        start = long_neck if aspect > 0.5 else -mp.sqrt(16 * aspect / mp.pi)
        log_q = mp.findroot(mismatch, (start, 1.01 * start), tol=mp.eps ** mp.mpf(0.9), verify=False)
        return log_q, 1 / width_and_length(log_q)[0]


def neck_constant(aspect: Any, mp: Any) -> Any:
    """nu = log(C(q) √q)."""
    log_q, scale = neck_parameter(aspect, mp)
    return log_q / 2 + mp.log(scale)
