"""Whether a finding survives, on runs whose numbers the tests set."""

from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd
import pytest

from shockledger.domain.results import conform
from shockledger.domain.robustness import Robustness, Varied
from shockledger.reports import vega
from shockledger.reports.robustness import findings, page, tables
from shockledger.reports.robustness.judging import Judged
from tests.support import data, templates
from tests.support.economy import DEMAND_SUPPLY, economy

_ids = count()


def run_of(text=DEMAND_SUPPLY, columns=None, **overrides):
    return data.in_memory(data.study(text, **overrides), economy(60) if columns is None else columns)


def var(**overrides):
    return run_of(**{"model__draws": 100, "decomposition__windows": [["2002", "2003"]]} | overrides)


def edited(run, table, where, **values):
    rows = run.tables[table].copy()
    for column, value in values.items():
        rows.loc[rows.eval(where).to_numpy(bool), column] = value
    return replace(run, info=replace(run.info, run_id=f"run{next(_ids)}"), tables={**run.tables, table: rows})


def with_share(run, demand, push=1.0, error=0.01, names=("demand", "supply")):
    """Demand has this share of every window."""
    for name, share in zip(names, (demand, 1 - demand), strict=True):
        run = edited(run, "shares", f"component == '{name}'", estimate=share, mc_error=error, probability_largest=share)
        run = edited(run, "decompositions", f"component == '{name}'", estimate=push * share, p16=0.0, p84=0.1)
    return run


def judged(baseline, **runs):
    found = Judged(Robustness(baseline, [Varied(name, {}, run) for name, run in runs.items()]))
    assert set(runs) <= set(tables.table(found)["Variant"]) & set(tables.numbers(found)["variant"])
    return found


def outcomes(found):
    return [one.outcome for one in found.verdicts]


@pytest.fixture(scope="module")
def baseline():
    return with_share(var(), 0.7)


def test_a_leader_that_does_not_stand_out_is_not_called_the_largest_driver(baseline):
    narrow = with_share(baseline, 0.6)
    assert (
        "led the other drivers, without standing out (probability 60%), survives" in judged(narrow, a=baseline).sentence
    )
    assert judged(narrow, a=with_share(baseline, 0.5)).sentence.count("is not reversed by its one test") == 1


def test_a_reversal_of_rank_or_sign_fails_and_a_near_tie_does_not(baseline):
    found = judged(baseline, same=with_share(baseline, 0.6), itself=baseline)
    assert found.survives
    assert found.sentence == (
        "The finding that demand pushed inflation up in 2002–03 and was its largest driver (probability 70%) "
        "survives the only variant."
    )
    near = {"under": with_share(baseline, 0.49), "over": with_share(baseline, 0.51)}
    found = judged(baseline, a=with_share(baseline, 0.6), **near)
    assert found.survives
    assert found.sentence.endswith("holding under 1 of 3 variants; under 'under' and 'over' it is too close to call.")
    assert judged(baseline, **near).survives is None
    assert page.document(judged(baseline)).finding.endswith(
        "tested by no variant, since none on offer suits the study."
    )
    found = judged(baseline, rank=with_share(baseline, 0.49, error=0.001), sign=with_share(baseline, 0.7, push=-1))
    assert found.survives is False
    assert found.sentence.endswith("'rank', where supply is the largest, and 'sign', where demand pushes it down.")
    for figure in page.document(found).figures():
        assert "× rank" in str(vega.specification(figure.chart, validate=True))


def test_the_sentence_says_what_a_grids_failures_share_and_counts_long_asides(baseline):
    shares = {"loose": 0.3, "middling": 0.5, "tight": 0.7}
    runs = {prior: with_share(baseline, share) for prior, share in shares.items()}
    found = judged(
        baseline, **{f"lags={lags},prior={prior},seed=1": runs[prior] for lags in (2, 4, 8) for prior in runs}
    )
    assert "fails under 3 of 9 variants, namely 'lags=2,prior=loose,seed=1', " in found.sentence
    assert found.sentence.endswith("(each of those has prior=loose); under 3 variants it is too close to call.")


def test_a_baseline_that_is_a_near_tie_cannot_be_reversed(baseline):
    found = judged(with_share(baseline, 0.51), a=with_share(baseline, 0.3), b=with_share(baseline, 0.49))
    assert (found.survives, outcomes(found)) == (None, ["decides", "too close to call"])
    assert found.sentence.startswith("The baseline has no finding to test: demand and supply are too close to rank")
    assert found.sentence.endswith("supply is the largest under 'a'.")


def test_a_variant_that_ends_earlier_is_compared_where_both_have_an_answer(baseline):
    early, midway = (with_share(var(sample__end=end), 0.2) for end in ("2000Q4", "2002Q4"))
    found = judged(baseline, early=early, midway=midway)
    assert outcomes(found) == ["differs elsewhere", "fails"]
    before, within = found.verdicts
    assert int(before.answer.when) == int(before.against.when) <= 2000
    assert within.notes == ["compared in 2002"]
    assert list(tables.table(found)["Variant"])[1:] == [
        f"Baseline, {before.answer.when}",
        "early",
        "Baseline, 2002",
        "midway",
    ]
    assert judged(baseline, early=early).survives is None


def test_other_shocks_groups_headlines_and_methods(baseline):
    shocks = {"spending": ["output > 0", "inflation > 0"], "costs": ["output > 0", "inflation < 0"]}
    groups = {"demand": ["spending"], "supply": ["costs"]}
    grouped = var(identification__shocks=shocks, decomposition__groups=groups)
    found = judged(
        baseline,
        renamed=var(identification__shocks=shocks),
        grouped=with_share(grouped, 0.8),
        output=with_share(var(headline="output"), 0.2),
        sets=run_of(templates.study_file("bounds").read_text(), model__draws=0),
    )
    assert outcomes(found) == ["not comparable", "holds", "differs elsewhere", "not comparable"]
    assert found.verdicts[0].reason.startswith("it has no shock or group called demand, and its largest is")
    assert "survives the only variant that can test it; 'output' answers another question" in found.sentence
    both = with_share(with_share(grouped, 0.8), 0.8, names=list(shocks))
    (verdict,) = judged(both, plain=with_share(var(identification__shocks=shocks), 0.7, names=list(shocks))).verdicts
    assert (verdict.outcome, verdict.notes) == ("agrees elsewhere", ["by shock"])


def test_a_warning_that_the_baseline_lacks_is_named(baseline):
    notes = conform("notes", pd.DataFrame([{"level": "warning", "code": "short_chain", "message": "Too short."}]))
    doubted = with_share(replace(baseline, tables={**baseline.tables, "notes": notes}), 0.6)
    assert judged(baseline, a=doubted).sentence.endswith("'a' carries warnings that the baseline does not.")
    assert "warnings" not in judged(doubted, a=with_share(doubted, 0.7)).sentence


def test_a_trend_is_held_to_the_baselines_band_at_a_common_period_and_in_its_unit():
    text = templates.study_file("ucsv").read_text()
    months = {"PRICES": data.series(np.exp(np.cumsum(np.random.default_rng(0).normal(0.002, 0.002, 62))), "2000M01")}

    def trend(level, **overrides):
        run = run_of(text, months, **{"variables__inflation__scale": 12, "model__particles": 20} | overrides)
        run = edited(run, "decompositions", "component == 'trend'", estimate=level, p16=level - 0.5, p84=level + 0.5)
        return edited(run, "paths", "name == 'spread'", estimate=0.1)

    found = judged(
        trend(2.0),
        inside=trend(2.4),
        edge=trend(2.6),
        below=trend(1.2),
        quarterly=trend(2.1, sample__frequency="Q", variables__inflation__scale=4),
        unscaled=trend(2.0, variables__inflation__scale=1),
    )
    assert outcomes(found) == ["holds", "too close to call", "fails", "holds", "not comparable"]
    assert found.verdicts[3].notes == ["compared in 2004M12", "quarterly"]
    assert "in 2005M02 was 2.0% at an annual rate (68% interval 1.5 to 2.5) does not survive" in found.sentence


def test_sets_must_settle_the_same_question_the_same_way():
    text = templates.study_file("bounds").read_text()
    run = run_of(text, model__draws=0)

    def demand(low, high):
        """Of a total of 1."""
        made = edited(run, "decompositions", "component == 'demand'", estimate=0.5, lower_bound=low, upper_bound=high)
        ends = {"lower_bound": 1 - high, "upper_bound": 1 - low}
        return edited(made, "decompositions", "component == 'supply'", estimate=0.5, **ends)

    empty = run_of(text, model__draws=0, model__supply_elasticity=[0, 0.01], model__demand_elasticity=[-0.01, 0])
    found = judged(demand(0.6, 0.9), a=demand(0.55, 1.2), b=demand(0.4, 0.9), c=demand(0.1, 0.3), empty=empty)
    assert [one.reason for one in found.verdicts] == [
        "",
        "no shock dominates",
        "supply dominates",
        "no model meets its restrictions",
    ]
    assert outcomes(judged(demand(0.4, 0.9), a=demand(0.2, 0.6), b=demand(0.6, 0.9))) == ["holds", "fails"]
    assert "has no finding to test: no model meets" in page.document(judged(empty, a=run)).finding


def test_an_instruments_share_is_held_to_the_baselines_interval_at_a_common_horizon():
    text = templates.study_file("instrument").read_text()
    long, short = run_of(text), run_of(text, model__horizon=1)

    def share(run, high):
        run = edited(run, "variance_shares", "estimator == 'main'", ci_lower=0.0, ci_upper=high + 0.1)
        return edited(run, "variance_shares", "estimator == 'bias_corrected'", lower_bound=0.01, upper_bound=high)

    found = judged(share(long, 0.1), a=share(long, 0.19), b=share(long, 0.21), c=share(long, 0.4), d=share(short, 0.1))
    assert outcomes(found) == ["holds", "too close to call", "fails", "agrees elsewhere"]
    assert (
        "accounts for 0% to 20% (90% interval) of the forecast variance of inflation at a horizon of 2"
        in found.sentence
    )


@pytest.mark.slow
def test_the_noise_of_a_contribution_is_its_spread_over_seeds():
    runs = [run_of(seed=seed, model__draws=300, model__horizon=0, sample__edge="ragged") for seed in range(40)]
    readers = [findings.kind_of(run)(run, "main") for run in runs]
    rows = pd.DataFrame([reader.answer(reader.places()[0]).rows.loc["demand"] for reader in readers])
    assert 0.6 < rows["estimate"].std() / rows["noise"].mean() < 1.5
