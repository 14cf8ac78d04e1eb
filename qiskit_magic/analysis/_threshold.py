"""The input error above which a protocol stops helping."""

import math
from collections.abc import Callable

_STEP = 1.5


def find_threshold(error: Callable[[float], float], start: float) -> float:
    """The first ε above ``start`` at which the error rises through ε.

    It is 0 if the error is nowhere below ε, and 0.5 if it stays below.
    """
    from scipy.optimize import brentq, minimize_scalar  # on use: it is slow to import

    def excess(eps: float) -> float:
        return math.log(max(error(eps), 1e-320) / eps)

    def crossing(low: float, high: float) -> float:
        return float(brentq(excess, low, high, xtol=1e-300, rtol=1e-12))

    below, eps = None, start
    seen: list[tuple[float, float]] = []
    while True:
        seen.append((eps, value := excess(eps)))
        if value < -1e-9:
            below = eps
        elif below is not None and value > 0:
            return crossing(below, eps)
        elif len(seen) > 2 and 0 < seen[-2][1] + 1e-9 < min(seen[-3][1], value):
            # Above a floor, the error may dip under ε just between two points of the scan.
            bounds, options = (seen[-3][0], eps), {"xatol": 1e-6 * eps}
            dip = minimize_scalar(excess, bounds=bounds, method="bounded", options=options)
            if dip.fun < -1e-9:
                return crossing(dip.x, eps)
        if eps >= 0.4999:  # at 0.5 itself a single output's error is always 0.5
            return 0.0 if below is None else 0.5
        eps = min(eps * _STEP, 0.4999)
