"""Common stochastic volatility with fat tails (Carriero, Clark and Marcellino 2016; Chan 2020), as a step of a sweep.

    u_t ~ N(0, s_t² Sigma),    s_t² = exp(h_t) v_t,    h_t = rho h_t-1 + N(0, sigma²),    v_t ~ IG(nu/2, nu/2)

h starts from its stationary law. The data enter through q_t = u_t' Sigma^-1 u_t alone. Given h, the residuals are
Student-t with nu degrees of freedom.
"""

import math

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.compiled import kernel
from shockledger.analytics.var import banded
from shockledger.analytics.var.drawing import branch, chi_square, normals, uniform

PERSISTENCE_MEAN, PERSISTENCE_SD = 0.9, 0.2
"""rho is normal, within (-1, 1)."""
VARIANCE_SHAPE, VARIANCE_SCALE = 5.0, 0.16
"""sigma² is inverse gamma, with mean 0.04."""
DEGREES = (3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 15.0, 20.0, 30.0, 50.0)
"""nu is one of these, each equally likely."""
PARAMETERS = ("volatility_persistence", "volatility_step_variance", "tail_degrees")
"""rho, sigma² and nu, as ``statistics`` names them."""

_BRANCH = 9
_BLOCK = 20
_NEWTON_STEPS, _NEWTON_TOLERANCE = 40, 0.02
_STRETCHES = 2


class Volatility:
    """One chain's current h, s and (rho, sigma², nu)."""

    def __init__(self, terms: Array) -> None:
        self.logs, self.scales = np.zeros(len(terms)), np.ones(len(terms))
        self.parameters = np.array([PERSISTENCE_MEAN, VARIANCE_SCALE / (VARIANCE_SHAPE - 1), DEGREES[-1]])
        self.is_new = True
        """A flat h can lie so far out that no proposal would be accepted, so the first are all taken."""
        self._terms, self._squares = terms, np.empty(len(terms))

    def shift(self, key: np.uint64, prior_rows: Array, power: float, coefficients: Array, root: Array) -> None:
        """Trade the size of Sigma against the level of h, which the data cannot tell apart. ``draw`` must follow.

        The prior of B and Sigma has these rows [X Y], and falls as c^(-power/2) when Sigma is multiplied by c.
        """
        _shift(key, prior_rows, power, coefficients, self.parameters, root, self.logs)

    def draw(self, key: np.uint64, values: Array, coefficients: Array, root: Array) -> None:
        """Advance them all, given the completed (period, variable) values, B and the Cholesky factor of Sigma."""
        _squares(self._terms, values, coefficients, root, self._squares)
        _advance(key, self._squares, len(root), self.is_new, self.logs, self.parameters, self.scales)
        self.is_new = False


@kernel(fastmath={"reassoc", "contract"})
def _squares(terms: Array, values: Array, coefficients: Array, root: Array, out: Array) -> None:
    """q_t in every row of Y."""
    (length, count), n = terms.shape, len(root)
    lags, residual = len(values) - length, np.empty(n)
    for t in range(length):
        out[t] = 0.0
        for i in range(n):
            total = values[lags + t, i]
            for term in range(count):
                total -= terms[t, term] * coefficients[term, i]
            for lag in range(lags):
                for j in range(n):
                    total -= values[lags + t - 1 - lag, j] * coefficients[count + lag * n + j, i]
            for j in range(i):
                total -= root[i, j] * residual[j]
            residual[i] = total / root[i, i]
            out[t] += residual[i] ** 2


@kernel(fastmath={"reassoc", "contract"})
def _shift(
    stream: np.uint64, prior_rows: Array, power: float, coefficients: Array, parameters: Array, root: Array, logs: Array
) -> None:
    """Move to c Sigma and h - ln c. The factor c is proposed from the prior of B and Sigma, and judged by that of h."""
    key, (k, n), squares = branch(branch(stream, _BRANCH), 6), coefficients.shape, 0.0
    residual = np.empty(n)
    for row in range(len(prior_rows)):
        for i in range(n):
            total = prior_rows[row, k + i]
            for j in range(k):
                total -= prior_rows[row, j] * coefficients[j, i]
            for j in range(i):
                total -= root[i, j] * residual[j]
            residual[i] = total / root[i, i]
            squares += residual[i] ** 2
    move, rho = math.log(squares / chi_square(branch(key, 0), power, residual[:1])), parameters[0]
    gain = (1 - rho**2) * (2 * logs[0] - move)
    for t in range(1, len(logs)):
        gain += (1 - rho) * (2 * (logs[t] - rho * logs[t - 1]) - (1 - rho) * move)
    if math.log(uniform(key, 1)) < gain * move / (2 * parameters[1]):
        for t in range(len(logs)):
            logs[t] -= move
        for i in range(n):
            for j in range(n):
                root[i, j] *= math.exp(move / 2)


@kernel()
def _sum_of_logs(sizes: Array, degrees: float) -> float:
    """Σ ln(1 + x_t / nu), with one logarithm for many terms."""
    total, product = 0.0, 1.0
    for size in sizes:
        product *= 1 + size / degrees
        if product > 1e100:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@kernel()
def _stretch(key: np.uint64, squares: Array, n: int, logs: Array, parameters: Array, sizes: Array) -> None:
    """Move sigma and rho, and h with them, in Metropolis steps with v integrated out. Leaves x_t = q_t exp(-h_t).

    h pins them down far more tightly than the data do, so that drawing each given the other moves both slowly. These
    steps hold h's standardised steps instead (Yu and Meng 2011). The data tell sigma / (1 - rho) best, so sigma and
    1 - rho are stretched together.
    """
    length, degrees, level = len(logs), parameters[2], 0.0
    for t in range(length):
        sizes[t], level = squares[t] * math.exp(-logs[t]), level + logs[t]
    height = -n / 2 * level - (degrees + n) / 2 * _sum_of_logs(sizes, degrees)
    moved, tried, spread = np.empty(length), np.empty(length), min(10 / math.sqrt(n * length), 0.6)
    for step in range(_STRETCHES):
        move, rho = spread * (2 * uniform(key, 2 * step) - 1), parameters[0]
        factor = math.exp(move)
        new = 1 - (1 - rho) * factor
        if new <= -1:
            continue
        level = moved[0] = factor * logs[0] * math.sqrt((1 - rho**2) / (1 - new**2))
        for t in range(1, length):
            moved[t] = new * moved[t - 1] + factor * (logs[t] - rho * logs[t - 1])
            level += moved[t]
        for t in range(length):
            tried[t] = squares[t] * math.exp(-moved[t])
        proposed = -n / 2 * level - (degrees + n) / 2 * _sum_of_logs(tried, degrees)
        # The priors, as densities of ln sigma and ln(1 - rho).
        gain = (1 - 2 * VARIANCE_SHAPE) * move - VARIANCE_SCALE / parameters[1] * (factor**-2 - 1)
        gain -= (new - rho) * (new + rho - 2 * PERSISTENCE_MEAN) / (2 * PERSISTENCE_SD**2)
        if math.log(uniform(key, 2 * step + 1)) < gain + proposed - height:
            parameters[0], parameters[1], height = new, parameters[1] * factor**2, proposed
            for t in range(length):
                logs[t], sizes[t] = moved[t], tried[t]


@kernel()
def _draw_degrees(key: np.uint64, sizes: Array, n: int) -> float:
    """nu given x, with v integrated out: the likeliest once Gumbel noise is added to each log weight."""
    best, highest = DEGREES[0], -np.inf
    for at in range(len(DEGREES)):
        nu = DEGREES[at]
        constant = math.lgamma((nu + n) / 2) - math.lgamma(nu / 2) - n / 2 * math.log(nu)
        height = len(sizes) * constant - (nu + n) / 2 * _sum_of_logs(sizes, nu) - math.log(-math.log(uniform(key, at)))
        if height > highest:
            best, highest = nu, height
    return best


@kernel()
def _draw_block(
    key: np.uint64, pulls: Array, n: int, parameters: Array, is_forced: bool, first: int, stop: int, logs: Array
) -> None:
    """h from ``first`` to ``stop`` given the rest, by Metropolis-Hastings from the Gaussian at its mode.

    With a_t = q_t / (2 v_t), the log target is b'h - h'Ph/2 - Σ a_t exp(-h_t). P is the AR(1)'s tridiagonal precision,
    and b holds -n/2 and the neighbours' pull. The search for the mode must not start from the block's current values.
    """
    size, rho, variance = stop - first, parameters[0], parameters[1]
    work, root, beside = np.empty((6, size)), np.empty((size, 2)), -rho / variance
    diagonal, linear, mode, curvature, slope, point = work[0], work[1], work[2], work[3], work[4], work[5]
    start = 0.0
    for j in range(size):
        is_inner = 0 < first + j < len(logs) - 1
        diagonal[j], linear[j] = (1 + rho**2 * is_inner) / variance, -n / 2
        start += pulls[first + j]
    linear[0] -= beside * logs[first - 1] if first else 0.0
    linear[-1] -= beside * logs[stop] if stop < len(logs) else 0.0
    mode.fill(math.log(2 * start / (n * size) + 1e-12))
    for _ in range(_NEWTON_STEPS):
        for j in range(size):
            curvature[j] = pulls[first + j] * math.exp(-mode[j])
            slope[j] = curvature[j] * (1 + mode[j])
            root[j, 0], root[j, 1], point[j] = diagonal[j] + curvature[j], beside, linear[j] + slope[j]
        banded.factor(root)
        banded.forward(root, point)
        banded.backward(root, point)
        moved = 0.0
        for j in range(size):
            moved, mode[j] = max(moved, abs(point[j] - mode[j])), point[j]
        if moved < _NEWTON_TOLERANCE:
            break
    # The proposal puts slope h - curvature h²/2 in the place of each -a exp(-h). All else cancels in the ratio.
    noise, gain = point, 0.0
    normals(branch(key, 0), noise)
    banded.backward(root, noise)
    for j in range(size):
        new, old = mode[j] + noise[j], logs[first + j]
        gain += (curvature[j] * (new + old) / 2 - slope[j]) * (new - old)
        gain -= pulls[first + j] * (math.exp(-new) - math.exp(-old))
    if is_forced or math.log(uniform(key, 1)) < gain:
        for j in range(size):
            logs[first + j] = mode[j] + noise[j]


@kernel()
def _draw_law(key: np.uint64, logs: Array, parameters: Array, scratch: Array) -> None:
    """sigma² given h and rho; then rho from its regression, accepted by the ratio of h_1's stationary densities."""
    rho, first = parameters[0], logs[0] ** 2
    squares, earlier, products = (1 - rho**2) * first, 0.0, 0.0
    for t in range(1, len(logs)):
        squares += (logs[t] - rho * logs[t - 1]) ** 2
        earlier, products = earlier + logs[t - 1] ** 2, products + logs[t] * logs[t - 1]
    variance = (2 * VARIANCE_SCALE + squares) / chi_square(branch(key, 0), 2 * VARIANCE_SHAPE + len(logs), scratch)
    precision = PERSISTENCE_SD**-2 + earlier / variance
    normals(branch(key, 1), scratch)
    new = (PERSISTENCE_MEAN / PERSISTENCE_SD**2 + products / variance) / precision + scratch[0] / math.sqrt(precision)
    parameters[1] = variance
    if abs(new) < 1:
        gain = math.log((1 - new**2) / (1 - rho**2)) / 2 + (new**2 - rho**2) * first / (2 * variance)
        parameters[0] = new if math.log(uniform(key, 2)) < gain else rho


@kernel()
def _advance(
    stream: np.uint64, squares: Array, n: int, is_new: bool, logs: Array, parameters: Array, scales: Array
) -> None:
    """Stretch h's law, then draw nu, v, h in randomly offset blocks, sigma² and rho; and set s."""
    key, length, scratch = branch(stream, _BRANCH), len(logs), np.empty(1)
    pulls, tails = np.empty(length), np.empty(length)
    _stretch(branch(key, 0), squares, n, logs, parameters, tails)
    degrees = parameters[2] = _draw_degrees(branch(key, 1), tails, n)
    for t in range(length):
        tails[t] = (degrees + tails[t]) / chi_square(branch(branch(key, 2), t), degrees + n, scratch)
        pulls[t] = squares[t] / (2 * tails[t])
    for first in range(-int(uniform(key, 3) * _BLOCK), length, _BLOCK):
        own = branch(branch(key, 4), first + _BLOCK)
        _draw_block(own, pulls, n, parameters, is_new, max(first, 0), min(first + _BLOCK, length), logs)
    _draw_law(branch(key, 5), logs, parameters, scratch)
    for t in range(length):
        scales[t] = math.sqrt(math.exp(logs[t]) * tails[t])
