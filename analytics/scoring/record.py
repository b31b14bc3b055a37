"""Each past forecast beside its outturns: the rows of ``scored_forecasts``."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.scoring import benchmarks
from shockledger.analytics.scoring.history import History
from shockledger.analytics.scoring.predictive import Mixture, Question
from shockledger.domain.periods import PANDAS_FREQUENCY
from shockledger.domain.scores import AR, CELL, RANDOM_WALK, STUDY

_NUMBERS = ("mean", "p05", "p16", "p84", "p95", "outturn", "crps", "log_score", "pit")


@dataclass(frozen=True, eq=False)
class Origin:
    """One run's forecasts."""

    as_of: dt.date
    run_id: str
    answers: Sequence[tuple[Question, Mixture]]


def forecast_rows(
    origins: Iterable[Origin], histories: Mapping[str, History], surveys: Sequence[benchmarks.Surveyed]
) -> pd.DataFrame:
    """A row for each model's forecast and each outcome. The origins come oldest first, and are read one at a time.

    Where several runs share a variable's origin, as a quarter's three months do, the first one counts.
    """
    parts: dict[str, list[dict[str, Any]]] = {name: [] for name in histories}
    seen = set()
    for origin in origins:
        known = {one.target.name: histories[one.target.name].on(origin.as_of) for one, _ in origin.answers}
        began = max(histories[name].target.period(one.first).start_time for name, one in known.items() if one)
        for question, mixture in origin.answers:
            target, levels = question.target, known[question.target.name]
            if levels is None or (target.name, question.origin) in seen:
                continue
            seen.add((target.name, question.origin))
            start = pd.Period(began, PANDAS_FREQUENCY[target.frequency]).ordinal
            made: dict[str, Mixture | Array | None] = {
                STUDY: mixture,
                RANDOM_WALK: benchmarks.random_walk(target, levels),
                AR: benchmarks.autoregression(target, levels, start),
                **{one.name: one.forecasts(levels) for one in surveys if one.target.name == target.name},
            }
            parts[target.name] += _scored(origin, question, made, histories[target.name])
    rows = pd.concat([_frame(histories[name], own) for name, own in parts.items() if own], ignore_index=True)
    rows = rows.dropna(subset="mean").reset_index(drop=True)
    models = rows.groupby(CELL)["model"].transform("nunique")
    is_common = rows.groupby([*CELL, "origin"])["model"].transform("size") == models
    return rows.assign(error=rows["outturn"] - rows["mean"], is_scored=is_common & rows["outturn"].notna())


def _scored(
    origin: Origin, question: Question, made: Mapping[str, Mixture | Array | None], history: History
) -> Iterator[dict[str, Any]]:
    """For each model and outcome, its labels and its (measure, horizon) columns."""
    outturns = history.outturns(question, origin.as_of)
    for model, forecast in made.items():
        if forecast is None:
            continue
        summary = forecast.summary() if isinstance(forecast, Mixture) else {"mean": forecast}
        for outcome, (values, days) in outturns.items():
            labels = {"run_id": origin.run_id, "as_of": origin.as_of, "origin": question.origin}
            scores = forecast.scores(values) if isinstance(forecast, Mixture) else {}
            yield labels | summary | scores | {"model": model, "outcome": outcome, "outturn": values, "days": days}


def _frame(history: History, parts: Sequence[dict[str, Any]]) -> pd.DataFrame:
    target = history.target
    shape = (len(parts), len(target.measures), target.horizon)
    part, measure, step = np.indices(shape).reshape(3, -1)
    blank = np.full(shape[1:], np.nan)

    def labels(name: str) -> Any:
        return pd.Index([one[name] for one in parts]).take(part)

    def dates(ordinals: Any) -> Any:
        return pd.PeriodIndex.from_ordinals(ordinals, freq=PANDAS_FREQUENCY[target.frequency]).to_timestamp()

    return pd.DataFrame(
        {
            "run_id": labels("run_id"),
            "as_of": np.array([one["as_of"] for one in parts], "datetime64[D]")[part],
            "variable": target.name,
            "measure": pd.Index([one.name for one in target.measures]).take(measure),
            "model": labels("model"),
            "outcome": labels("outcome"),
            "horizon": step + 1,
            "unit": pd.Index([one.unit for one in target.measures]).take(measure),
            "frequency": target.frequency,
            "origin": dates(labels("origin")),
            "period": dates(labels("origin") + step + 1),
            "outturn_date": np.array([one["days"] for one in parts]).ravel(),
            **{name: np.array([one.get(name, blank) for one in parts]).ravel() for name in _NUMBERS},
        }
    )
