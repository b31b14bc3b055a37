"""Putting series into a warehouse, or straight into a method, without going through a file."""

import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd

from shockledger.analytics.methods import method_named
from shockledger.domain.home import Home
from shockledger.domain.inputs import Observed
from shockledger.domain.periods import PANDAS_FREQUENCY, parse_date, parse_period
from shockledger.domain.releases import Release, SeriesInfo, Vintage, series_key
from shockledger.domain.results import Run
from shockledger.domain.work import Workers
from shockledger.flows.analysis import pinning, running, studies
from shockledger.flows.analysis.outlines import outlined
from shockledger.flows.analysis.overrides import assign
from shockledger.warehouse import loading
from shockledger.warehouse.store import Store


def series(values, start="2000Q1"):
    """Values on consecutive periods from ``start``, whose form gives the frequency."""
    day, frequency = parse_period(start)
    index = pd.period_range(day, periods=len(values), freq=PANDAS_FREQUENCY[frequency])
    return pd.Series(np.asarray(values, dtype=float), index)


def frequency_of(values):
    return values.index.freqstr[0].replace("Y", "A")


def vintage(name, values, date="2024-01-31", dated_by="user"):
    periods = values.index.to_timestamp().to_numpy()
    return Vintage(SeriesInfo(name, frequency_of(values)), parse_date(date), dated_by, periods, values.to_numpy())


def load(ledger, columns, date="2024-01-31", **options):
    """Store a DataFrame, or a dictionary of Series, on a PeriodIndex as one vintage, and publish."""
    store = Store(Home(ledger.home))
    release = Release("test", tuple(vintage(name, values, date) for name, values in columns.items()))
    loaded = loading.load(store, release, **options)
    store.publish()
    return loaded


def inputs(columns):
    """The same as a method receives it."""
    return {series_key(name): Observed(name, frequency_of(values), values.dropna()) for name, values in columns.items()}


def study(text, **overrides):
    """A validated study from TOML text. ``model__lags=2`` overrides ``model.lags``."""
    spec = tomllib.loads(text)
    for key, value in overrides.items():
        assign(spec, key.replace("__", "."), value)
    return studies.from_spec(spec, "study")


def compute(text, columns, threads=1, **overrides):
    """Run a study on series in memory, with no warehouse. Returns its ``Results``."""
    return running.compute(study(text, **overrides), inputs(columns), Workers(threads))


def in_memory(settings, columns):
    """A run that reports can tell of, made with no warehouse."""
    info = replace(pinning.identify(studies.Resolved(settings, False, ""), ()), command="")
    return outlined(Run(info, running.compute(settings, inputs(columns), Workers()).tables()))


def hold(settings, first, second):
    """Fit on some series, and decompose others with those parameters."""
    method = method_named(settings.method)
    return method.apply(method.fit(settings, inputs(first), Workers()), inputs(second), Workers(), brief=True)


def write_study(ledger, text):
    """Put a study into the ledger's ``studies/`` and return its name."""
    name = tomllib.loads(text)["name"]
    (ledger.home / "studies").mkdir(parents=True, exist_ok=True)
    (ledger.home / "studies" / f"{name}.toml").write_text(text, encoding="utf-8")
    return name
