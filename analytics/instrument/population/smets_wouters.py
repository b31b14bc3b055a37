"""The Smets and Wouters (2007) model, at the parameter values that Plagborg-Møller and Wolf use."""

from collections.abc import Mapping, Sequence
from types import SimpleNamespace

import numpy as np
from scipy.linalg import ordqz

from shockledger.analytics.arrays import Array
from shockledger.analytics.instrument.population.statespace import Model
from shockledger.analytics.instrument.population.study import BuiltInShock, Observable
from shockledger.domain.errors import EstimationError

PARAMETERS = {
    "delta": 0.025,  # depreciation
    "lam_w": 1.5,  # wage mark-up
    "gy": 0.18,  # government's share of output
    "kim_p": 10.0,  # Kimball curvatures
    "kim_w": 10.0,
    "theta": 0.2024,  # capital's share
    "Phi": 1.6670,  # fixed cost
    "phi": 6.3144,  # investment adjustment cost
    "psi": 0.3597,  # utilisation cost
    "gbar": 0.5113,  # growth and discount rates, percent a quarter
    "bbar": 0.1126,
    "lam": 0.8056,  # habit
    "sig_c": 1.2679,  # risk aversion
    "sig_l": 2.5201,  # inverse Frisch elasticity
    "xi_p": 0.5304,  # Calvo probabilities
    "xi_w": 0.7668,
    "io_p": 0.1779,  # indexation
    "io_w": 0.5345,
    "r_pi": 1.8685,  # the policy rule
    "r_y": 0.1203,
    "r_dy": 0.1282,
    "rho_r": 0.8739,
    "rho_a": 0.9826,  # the disturbances' dynamics
    "rho_b": 0.1391,
    "rho_g": 0.9686,
    "rho_i": 0.6121,
    "rho_m": 0.1999,
    "rho_p": 0.9856,
    "rho_w": 0.9818,
    "mu_p": 0.8340,
    "mu_w": 0.9337,
    "rho_ga": 0.5881,
    "s_a": 0.5017,  # the shocks' standard deviations
    "s_b": 0.3583,
    "s_g": 0.6752,
    "s_i": 0.5678,
    "s_m": 0.2290,
    "s_p": 0.2181,
    "s_w": 0.2663,
}

_SHOCKS = {
    "m": "monetary",
    "a": "technology",
    "b": "risk premium",
    "g": "spending",
    "i": "investment",
    "p": "price mark-up",
    "w": "wage mark-up",
}
_OBSERVED = {
    "rate": "r",
    "output": "y",
    "inflation": "pi",
    "consumption": "c",
    "investment": "inv",
    "wage": "w",
    "hours": "l",
}
_REAL = ("y", "c", "inv", "l", "w", "k", "ks", "u", "rk", "q", "mc", "mrs", "rr")
_SHARED = ("pi", "r", "a", "b", "g", "d", "ms", "sp", "sw", "np", "nw", "n1", "n2")
_VARIABLES = (*_REAL, *(f"{name}f" for name in _REAL), *_SHARED)

Terms = SimpleNamespace
"""Named unit vectors. A linear expression in them is the row of its coefficients."""


def build(
    shock: BuiltInShock, observables: Sequence[Observable], changes: Mapping[str, float]
) -> tuple[Model, list[str]]:
    """The solved model, and its shocks' names, with the one of interest first."""
    order = sorted(_SHOCKS, key=lambda letter: letter != ("a" if shock == "technology" else "m"))
    size = len(_VARIABLES)
    lead, now, lag, shocks = np.split(np.eye(3 * size + len(order)), [size, 2 * size, 3 * size])
    dated = [Terms(**dict(zip(_VARIABLES, basis, strict=True))) for basis in (lead, now, lag)]
    with np.errstate(all="ignore"):
        p, e = constants({**PARAMETERS, **changes}), Terms(**dict(zip(order, shocks, strict=True)))
        flexible = [Terms(**vars(terms) | {name: getattr(terms, f"{name}f") for name in _REAL}) for terms in dated]
        equations = np.array(
            [
                *_real_block(p, *dated),
                *_real_block(p, *flexible),
                *_nominal_block(p, *dated),
                *_disturbances(p, dated[1], dated[2], e, shock == "forward-guidance"),
            ]
        )
    if not np.isfinite(equations).all():
        raise EstimationError("The model has no steady state at these values. Check smets_wouters.parameters.")
    transition, loading = solve(*np.split(equations, [size, 2 * size, 3 * size], axis=1))
    seen = np.array([_VARIABLES.index(_OBSERVED[name]) for name in observables])
    states = np.flatnonzero((equations[:, 2 * size : 3 * size] != 0).any(axis=0))  # Those that appear lagged.
    model = Model(transition[np.ix_(states, states)], loading[states], transition[np.ix_(seen, states)], loading[seen])
    return model, [shock, *(_SHOCKS[letter] for letter in order[1:])]


def solve(lead: Array, now: Array, lag: Array, shocks: Array) -> tuple[Array, Array]:
    """The stable solution s_t = A s_{t-1} + B e_t of lead E s_{t+1} + now s_t + lag s_{t-1} + shocks e_t = 0, by QZ."""
    size = len(now)
    zero, one = np.zeros((size, size)), np.eye(size)
    pencil = np.block([[zero, one], [-lag, -now]]), np.block([[one, zero], [zero, lead]])
    _, _, tops, bottoms, _, right = ordqz(*pencil, sort="iuc")
    if (stable := int((np.abs(tops) < np.abs(bottoms)).sum())) != size:
        raise EstimationError(
            f"The model has {'many stable solutions' if stable > size else 'no stable solution'}: {stable} roots lie "
            f"inside the unit circle, where {size} should. Check smets_wouters.parameters."
        )
    transition = np.linalg.solve(right[:size, :size].T, right[size:, :size].T).T
    return transition, -np.linalg.solve(lead @ transition + now, shocks)


def constants(parameters: Mapping[str, float]) -> SimpleNamespace:
    """The parameters, with the steady-state ratios and slopes that follow from them."""
    p = SimpleNamespace(**{name: np.float64(value) for name, value in parameters.items()})
    growth, discount = 1 + p.gbar / 100, 1 / (1 + p.bbar / 100)
    p.bg = discount * growth ** (1 - p.sig_c)
    p.Rk = growth**p.sig_c / discount - (1 - p.delta)
    wage = (p.theta**p.theta * (1 - p.theta) ** (1 - p.theta) / (p.Phi * p.Rk**p.theta)) ** (1 / (1 - p.theta))
    p.KY = p.Phi * ((1 - p.theta) / p.theta * p.Rk / wage) ** (p.theta - 1)
    p.k1 = 1 - (1 - p.delta) / growth
    p.iy = p.k1 * growth * p.KY
    p.cy = 1 - p.gy - p.iy
    p.hb = p.lam / growth
    p.c2 = (p.sig_c - 1) * (1 - p.theta) / p.theta * p.Rk * p.KY / (p.lam_w * p.cy * p.sig_c * (1 + p.hb))
    p.c3 = (1 - p.hb) / (p.sig_c * (1 + p.hb))
    p.q1 = (1 - p.delta) / (p.Rk + 1 - p.delta)
    p.ac = growth**2 * p.phi
    p.kap_p = (1 - p.xi_p) * (1 - p.bg * p.xi_p) / (p.xi_p * ((p.Phi - 1) * p.kim_p + 1))
    p.kap_w = (1 - p.xi_w) * (1 - p.bg * p.xi_w) / (p.xi_w * ((p.lam_w - 1) * p.kim_w + 1))
    return p


def _real_block(p: SimpleNamespace, lead: Terms, x: Terms, lag: Terms) -> list[Array]:
    """Each expression is zero. They hold in the actual economy, and again in the one with flexible prices."""
    return [
        p.cy * x.c + p.iy * x.inv + p.Rk * p.KY * x.u + x.g - x.y,
        p.Phi * (p.theta * x.ks + (1 - p.theta) * x.l + x.a) - x.y,
        (p.hb * lag.c + lead.c) / (1 + p.hb) + p.c2 * (x.l - lead.l) - p.c3 * x.rr + x.b - x.c,
        (lag.inv + p.bg * lead.inv + x.q / p.ac) / (1 + p.bg) + x.d - x.inv,
        p.q1 * lead.q + (1 - p.q1) * lead.rk - x.rr + x.b / p.c3 - x.q,
        (1 - p.k1) * lag.k + p.k1 * (x.inv + p.ac * x.d) - x.k,
        lag.k + x.u - x.ks,
        (1 - p.psi) / p.psi * x.rk - x.u,
        x.w + x.l - x.ks - x.rk,
        p.theta * x.rk + (1 - p.theta) * x.w - x.a - x.mc,
        p.sig_l * x.l + (x.c - p.hb * lag.c) / (1 - p.hb) - x.mrs,
    ]


def _nominal_block(p: SimpleNamespace, lead: Terms, x: Terms, lag: Terms) -> list[Array]:
    gap, indexation = x.y - x.yf, p.io_w * lag.pi - (1 + p.bg * p.io_w) * x.pi
    target = (1 - p.rho_r) * (p.r_pi * x.pi + p.r_y * gap) + p.r_dy * (gap - lag.y + lag.yf)
    return [
        x.mcf,
        x.mrsf - x.wf,
        x.r - lead.pi - x.rr,
        (p.io_p * lag.pi + p.bg * lead.pi + p.kap_p * x.mc) / (1 + p.bg * p.io_p) + x.sp - x.pi,
        (lag.w + p.bg * (lead.w + lead.pi) + indexation + p.kap_w * (x.mrs - x.w)) / (1 + p.bg) + x.sw - x.w,
        p.rho_r * lag.r + target + x.ms - x.r,
    ]


def _disturbances(p: SimpleNamespace, x: Terms, lag: Terms, e: Terms, announced: bool) -> list[Array]:
    """An announced monetary shock waits two quarters, in n1 and n2, before it enters the rule."""
    return [
        p.rho_a * lag.a + p.s_a * e.a - x.a,
        p.rho_b * lag.b + p.s_b * e.b - x.b,
        p.rho_g * lag.g + p.s_g * e.g + p.rho_ga * p.s_a * e.a - x.g,
        p.rho_i * lag.d + p.s_i * e.i - x.d,
        p.rho_m * lag.ms + p.s_m * (lag.n2 if announced else e.m) - x.ms,
        p.rho_p * lag.sp + x.np - p.mu_p * lag.np - x.sp,
        p.rho_w * lag.sw + x.nw - p.mu_w * lag.nw - x.sw,
        p.s_p * e.p - x.np,
        p.s_w * e.w - x.nw,
        e.m - x.n1,
        lag.n1 - x.n2,
    ]
