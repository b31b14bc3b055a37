"""``instrument-simulation``: how often the intervals cover, in the paper's nine Monte Carlo designs."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from shockledger.analytics.arrays import Array, Mask
from shockledger.analytics.instrument import bootstrap
from shockledger.analytics.instrument.intervals import Hall
from shockledger.analytics.instrument.moments import moments_of
from shockledger.analytics.instrument.population import statespace
from shockledger.analytics.instrument.reduced import Var, choose_order
from shockledger.analytics.instrument.sets import Estimates, Request, identified_sets, numerators
from shockledger.analytics.instrument.study import SimulationStudy
from shockledger.analytics.methods import Fitted, Method, nothing_to_fit
from shockledger.analytics.var.design import Fit
from shockledger.analytics.var.dynamics import companion, propagate
from shockledger.domain.results import Results
from shockledger.domain.work import Workers, blocks

TARGETS = ("r2_invertibility", "fvr_0", "fvr_3")
"""The degree of invertibility, and the second variable's forecast variance ratio at horizons 0 and 3."""

_IMPACT = np.array([[1.0, 0.0], [0.8, 0.6]])
_REPLICATIONS_PER_JOB = 20


@dataclass(frozen=True)
class Design:
    """y_t = sum_j Xi y_{t-j} / j² + Theta (e_t + zeta e_{t-1}), and z_t = e_{1,t} + noise + lags of z and y."""

    title: str
    persistence: float = 0.5
    instrument_on_itself: float = 0.0
    instrument_on_data: float = 0.0
    zeta: float = 0.0
    noise: float = 1.0
    order: int = 1
    periods: int = 250

    def lags(self) -> Array:
        """The matrices Xi / j², as (lag, variable, variable)."""
        first = np.array([[self.persistence, 0.0], [0.5, 0.5]])
        return np.array([first / lag**2 for lag in range(1, self.order + 1)])

    def model(self) -> statespace.Model:
        """The state is y with its lags, then the shocks. The instrument's own dynamics change no estimand."""
        size = 2 * self.order
        transition, loading = np.zeros((size + 2, size + 2)), np.zeros((size + 2, 2))
        transition[:size, :size], transition[:2, size:] = companion(self.lags()), self.zeta * _IMPACT
        loading[:2], loading[size:] = _IMPACT, np.eye(2)
        return statespace.Model(transition, loading, transition[:2], loading[:2])

    def sample(self, shocks: Array) -> Array:
        """(period, 3) data from zero starting values, given two shocks and the noise in each period."""
        lags = np.pad(self.lags(), ((0, 0), (0, 1), (0, 1)))
        lags[0, 2] = self.instrument_on_data, self.instrument_on_data, self.instrument_on_itself
        moving = shocks[:, :2] + self.zeta * np.vstack([np.zeros(2), shocks[:-1, :2]])
        forcing = np.column_stack([moving @ _IMPACT.T, shocks[:, 0] + self.noise * shocks[:, 2]])
        return propagate(lags, forcing[..., None])[..., 0]


DESIGNS = (
    Design("baseline"),
    Design("persistent data", persistence=0.9),
    Design("predictable instrument", instrument_on_itself=0.8, instrument_on_data=0.3),
    Design("invertible moving average", zeta=0.5),
    Design("not invertible", zeta=2.0),
    Design("weaker instrument", noise=2.0),
    Design("short sample", periods=100),
    Design("long sample", periods=500),
    Design("four lags", order=4),
)


def population(design: Design) -> tuple[Array, Array]:
    """The true value of each of ``TARGETS``, and its (target, end) identified set."""
    moments = statespace.moments(design.model(), 1.0, design.noise, Request(horizon=3, fevd=False))
    truth = _targets({name: value[..., None] for name, value in numerators(moments).items()})
    return truth[:, 0], _targets(identified_sets(moments))


def _targets(sets: Estimates) -> Array:
    return np.stack([sets["r2_invertibility"], sets["fvr"][..., 0, 1, :], sets["fvr"][..., 3, 1, :]], axis=-2)


def _replicate(study: SimulationStudy, number: int, replication: int) -> Array:
    """One sample's (5, end) intervals: for the sets of ``TARGETS``, then SVAR-IV's for the last two."""
    design, settings, request = DESIGNS[number], study.model, study.model.request()
    rng = np.random.default_rng(np.random.SeedSequence(study.seed, spawn_key=(number, replication)))
    data = design.sample(rng.standard_normal((settings.periods or design.periods, 3)))
    fit = Fit.of(data, choose_order(data, round(math.sqrt(len(data))), "aic"))

    def analyse(var: Var) -> Estimates:
        return {"targets": _targets(identified_sets(moments_of(var, request)))}

    rows = rng.integers(fit.rows, size=(settings.draws, fit.rows + 1))
    draws = bootstrap.draw_sets(fit, rows[:, :-1], analyse, request, Workers())["targets"]
    sets = Hall.of(analyse(Var.of(fit))["targets"], draws, settings.confidence)
    shares = bootstrap.draw_svar_iv(fit, rows, 3, Workers())["fevd"][:, ::3, 1]
    svar = Hall.of(bootstrap.estimate_svar_iv(fit, 3)["fevd"][::3, 1], shares, settings.confidence)
    return np.vstack([sets.around_set(), np.column_stack([svar.lower, svar.upper])])


def _job(study: SimulationStudy, job: tuple[int, slice]) -> Array:
    number, block = job
    return np.array([_replicate(study, number, replication) for replication in range(block.start, block.stop)])


def _covers(intervals: Array, lower: Array, upper: Array) -> Mask:
    return np.asarray((intervals[..., 0] <= lower) & (upper <= intervals[..., 1]))


def describe(fitted: Fitted[SimulationStudy], workers: Workers) -> Results:
    """Simulate each design, and count how often each kind of interval covers the set and the true value."""
    study = fitted.study
    settings, results = study.model, Results()
    jobs = [(n, block) for n in settings.designs for block in blocks(settings.replications, _REPLICATIONS_PER_JOB)]
    done = workers.map(partial(_job, study), jobs, label="Replications", keep=True)
    by_design = np.concatenate(done).reshape(len(settings.designs), settings.replications, 5, 2)
    for number, intervals in zip(settings.designs, by_design, strict=True):
        label, (truth, ends) = f"{number}: {DESIGNS[number].title}", population(DESIGNS[number])
        for target, value, (lower, upper) in zip(TARGETS, truth, ends, strict=True):
            results.statistic(target, value, label=label, lower_bound=lower, upper_bound=upper)
        covered = {
            "set": _covers(intervals[:, :3], *ends.T),
            "parameter": _covers(intervals[:, :3], truth, truth),
            "svar_iv": _covers(intervals[:, 3:], truth[1:], truth[1:]),
        }
        for kind, hits in covered.items():
            for target, rate in zip(TARGETS[-hits.shape[1] :], hits.mean(axis=0), strict=True):
                # A rate of 0 or 1 in a few samples is not certain.
                rarer = max(min(rate, 1 - rate), 1 / (settings.replications + 2))
                error = math.sqrt(rarer * (1 - rarer) / settings.replications)
                results.statistic(f"{target}_{kind}_coverage", rate, label=label, mc_error=error)
    return results


SIMULATION = Method(SimulationStudy, nothing_to_fit, describe=describe, spreads=True)
