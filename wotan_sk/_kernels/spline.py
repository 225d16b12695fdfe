"""B-spline least squares in banded form.

Points are sorted, and ``starts[k]:starts[k + 1]`` are those between knots k and k + 1. Row r of a
``basis`` holds each point's value of B-spline k + r. ``band[j, d]`` is entry (j, j + d) of a
symmetric matrix. Callers supply the output arrays, which keeps compilation short.
"""

from typing import Any

from .jit import REORDER, kernel

Array = Any


@kernel(fastmath=REORDER)
def fill_basis(time: Array, starts: Array, knots: Array, degree: int, basis: Array) -> None:
    """De Boor's recursion. `knots` has three extra at each end, and `basis` starts as zeros."""
    for k in range(len(starts) - 1):
        a, b = starts[k], starts[k + 1]
        t, first = time[a:b], basis[0][a:b]
        for i in range(len(t)):
            first[i] = 1.0
        for level in range(1, degree + 1):
            for step in range(level):
                r = level - 1 - step
                low = knots[k + 4 + r - level]
                slope = 1.0 / (knots[k + 4 + r] - low)
                this, following = basis[r][a:b], basis[r + 1][a:b]
                for i in range(len(t)):
                    share = (t[i] - low) * slope * this[i]
                    following[i] += share
                    this[i] -= share


@kernel(fastmath=REORDER)
def accumulate(basis: Array, starts: Array, y: Array, weights: Array, system: Array) -> None:
    """Add the normal equations to `system`: the band in columns 0 to 3, the right side in 4."""
    for k in range(len(starts) - 1):
        a, b = starts[k], starts[k + 1]
        p, q, r, s = basis[0][a:b], basis[1][a:b], basis[2][a:b], basis[3][a:b]
        w, v = weights[a:b], y[a:b]
        pp = pq = pr = ps = qq = qr = qs = rr = rs = ss = pv = qv = rv = sv = 0.0
        for i in range(len(w)):
            wp, wq, wr, ws = w[i] * p[i], w[i] * q[i], w[i] * r[i], w[i] * s[i]
            pp, pq, pr, ps = pp + wp * p[i], pq + wp * q[i], pr + wp * r[i], ps + wp * s[i]
            qq, qr, qs = qq + wq * q[i], qr + wq * r[i], qs + wq * s[i]
            rr, rs, ss = rr + wr * r[i], rs + wr * s[i], ss + ws * s[i]
            pv, qv, rv, sv = pv + wp * v[i], qv + wq * v[i], rv + wr * v[i], sv + ws * v[i]
        sums = (pp, pq, pr, ps, pv, qq, qr, qs, 0.0, qv)
        more = (rr, rs, 0.0, 0.0, rv, ss, 0.0, 0.0, 0.0, sv)
        for column in range(5):
            system[k, column] += sums[column]
            system[k + 1, column] += sums[5 + column]
            system[k + 2, column] += more[column]
            system[k + 3, column] += more[5 + column]


@kernel()
def solve(system: Array) -> None:
    """Factor as L D L' in place: column 0 becomes 1 / D, 1 to 3 become L, and 4 the solution.

    An unknown that nothing determines is set to zero.
    """
    size = len(system)
    for j in range(size):
        inverse = 1.0 / system[j, 0] if system[j, 0] > 0 else 0.0
        for d in range(1, 4):
            if j + d < size:
                factor = system[j, d] * inverse
                for e in range(d, 4):
                    system[j + d, e - d] -= factor * system[j, e]
                system[j + d, 4] -= factor * system[j, 4]
                system[j, d] = factor
        system[j, 0] = inverse
    for step in range(size):
        j = size - 1 - step
        value = system[j, 4] * system[j, 0]
        for d in range(1, 4):
            if j + d < size:
                value -= system[j, d] * system[j + d, 4]
        system[j, 4] = value


@kernel(fastmath=REORDER)
def evaluate(basis: Array, starts: Array, system: Array, values: Array) -> None:
    """The spline whose coefficients are column 4 of a solved `system`."""
    for k in range(len(starts) - 1):
        a, b = starts[k], starts[k + 1]
        p, q, r, s = basis[0][a:b], basis[1][a:b], basis[2][a:b], basis[3][a:b]
        cp, cq, cr, cs = system[k, 4], system[k + 1, 4], system[k + 2, 4], system[k + 3, 4]
        out = values[a:b]
        for i in range(len(out)):
            out[i] = cp * p[i] + cq * q[i] + cr * r[i] + cs * s[i]


@kernel(fastmath=REORDER)
def huber_weights(
    y: Array, fitted: Array, previous: Array, precision: Array, cut: float, weights: Array
) -> tuple[float, float, float]:
    """Set the weights of Huber's loss, whose corner is at a scaled residual of `cut`.

    Returns the inliers' sum of squares, the number of outliers, and the sum of squares of the
    change from the `previous` fit.
    """
    squares = outliers = change = 0.0
    for i in range(len(y)):
        size = abs(y[i] - fitted[i]) * precision[i]
        outside = size > cut
        weights[i] = precision[i] * precision[i] * (cut / size if outside else 1.0)
        squares += 0.0 if outside else size * size
        outliers += 1.0 if outside else 0.0
        moved = (fitted[i] - previous[i]) * precision[i]
        change += moved * moved
    return squares, outliers, change


@kernel()
def cross_validation_terms(normal: Array, solved: Array, inverse: Array) -> tuple[float, float]:
    """A penalised fit's degrees of freedom, and how far it lowers the sum of squares.

    Only the band of the inverse matrix is needed, which Takahashi's recursion gives.
    """
    size = len(solved)
    freedom = explained = 0.0
    for step in range(size):
        j = size - 1 - step
        explained += 2 * solved[j, 4] * normal[j, 4]
        for back in range(4):
            d = 3 - back
            if j + d >= size:
                continue
            value = solved[j, 0] if d == 0 else 0.0
            for e in range(1, 4):
                if j + e < size:
                    entry = inverse[j + e, d - e] if e <= d else inverse[j + d, e - d]
                    value -= solved[j, e] * entry
            inverse[j, d] = value
            both_sides = normal[j, d] if d == 0 else 2 * normal[j, d]
            freedom += both_sides * value
            explained -= both_sides * solved[j, 4] * solved[j + d, 4]
    return freedom, explained
