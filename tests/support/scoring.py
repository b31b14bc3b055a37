"""Made-up vintages to score, and predictions made without a warehouse."""

import numpy as np

from shockledger.analytics.methods import method_named
from shockledger.analytics.scoring.predictive import Question
from shockledger.analytics.scoring.targets import targets_of
from shockledger.domain.home import Home
from shockledger.domain.releases import Release
from shockledger.domain.work import Workers
from shockledger.warehouse import loading
from shockledger.warehouse.store import Store
from tests.support import data
from tests.support.economy import economy

PLAIN = """
name = "plain"
method = "svar"
model = { lags = 2, draws = 0, horizon = 1 }
prior.kind = "ols"
identification.scheme = "cholesky"
[variables]
output = { series = "GDP", transform = "dlog" }
inflation = { series = "PRICES", transform = "dlog", scale = 4 }
"""


def vintages(count, periods=60, suffix=""):
    """By date, a quarter apart: each adds a quarter, revises every value a little, and has a base of its own."""
    levels, rng, found = economy(periods + count)[["GDP", "PRICES"]].add_suffix(suffix), np.random.default_rng(5), {}
    for at in range(count):
        own = levels.iloc[: periods + at]
        day = (own.index[-1] + 1).start_time.date().replace(day=25)
        found[day] = own * (1 + at / 10) * np.exp(rng.normal(0, 2e-4, own.shape))
    return found


def load_all(ledger, by_date):
    """Store many vintages as one release."""
    store = Store(Home(ledger.home))
    every = [data.vintage(name, values, day) for day, columns in by_date.items() for name, values in columns.items()]
    loading.load(store, Release("test", tuple(every)))
    store.publish()


def questions(study, inputs):
    targets = targets_of(study, inputs)[1]
    return {
        name: Question(targets[name], targets[name].levels(study, inputs).last) for name in study.forecast_variables
    }


def predicted(text, columns, **overrides):
    """The fit, and by variable the question and its answer."""
    study, inputs = data.study(text, **overrides), data.inputs(columns)
    study = study.suited_to({key: one.frequency for key, one in inputs.items()})
    method, asked = method_named(study.method), questions(study, inputs)
    fitted = method.fit(study, inputs, Workers())
    answers = method.predict(fitted, list(asked.values()), Workers())
    return fitted, dict(zip(asked, zip(asked.values(), answers, strict=True), strict=True))
