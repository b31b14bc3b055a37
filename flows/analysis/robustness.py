"""Running a study with its variants: its own, or its method's standard ones."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from shockledger.analytics.variants import Baseline
from shockledger.domain.errors import LedgerError, StudyError, listing
from shockledger.domain.releases import series_key
from shockledger.domain.results import Run
from shockledger.domain.robustness import Robustness, Varied
from shockledger.domain.work import Workers
from shockledger.flows.analysis import expanding, running, studies
from shockledger.flows.analysis.expanding import Family
from shockledger.flows.analysis.outlines import outlined
from shockledger.flows.analysis.studies import Member, spec_of
from shockledger.flows.analysis.study_files import StudyLike
from shockledger.flows.context import Context
from shockledger.reports.robustness import findings


def run(
    context: Context,
    study: StudyLike,
    workers: Workers,
    as_of: dt.date | None = None,
    overrides: Mapping[str, Any] | None = None,
    use: Mapping[str, str] | None = None,
    *,
    patterns: Sequence[str] = (),
    standard: bool = False,
) -> list[Robustness | LedgerError]:
    """For the study, or each of its countries, the baseline with its variants; or why the baseline was not run.

    All the baselines run first, since the standard variants are cut to what those show of the data. Then all the
    variants run. ``patterns`` choose among them by name.
    """
    baselines = studies.expand(context.home, study, overrides)
    _refuse_simulations(baselines, use)
    written = baselines[0].written
    has_own = not standard and bool(Family.of(written.keys, written.where).all_variants(written.where))
    own = studies.expand(context.home, study, overrides, patterns or ["*"]) if has_own else []
    ended = running.run_all(context, baselines, use, workers, as_of)
    ran = {at: (outlined(one[0]), one[1]) for at, one in enumerate(ended) if not isinstance(one, LedgerError)}
    if has_own:
        chosen = {at: [one for one in own if one.country == baselines[at].country] for at in ran}
    else:
        chosen = _matching({at: list(_standard(baselines[at], ran[at][0], use)) for at in ran}, patterns)
    members = [one for some in chosen.values() for one in some if not one.overruled()]
    in_turn = iter(running.run_all(context, members, use, workers, as_of))

    def gathered(at: int) -> Robustness | LedgerError:
        if isinstance(failure := ended[at], LedgerError):
            return failure
        varied = [_varied(one, _overruled(one) if one.overruled() else next(in_turn)) for one in chosen[at]]
        return Robustness(ran[at][0], varied, ran[at][1])

    return [gathered(at) for at in range(len(baselines))]


def _refuse_simulations(baselines: Sequence[Member], use: Mapping[str, str] | None) -> None:
    try:
        study = baselines[0].resolve(use).study
    except StudyError:
        return  # Running it names the fault, and spares the other countries.
    if not study.needs():
        raise StudyError(
            f"The study '{study.name}' reads no data, so it has no finding on a headline for variants to test. "
            "To run it under other settings, use 'shockledger run' with --variant or --set."
        )


def _standard(baseline: Member, run: Run, use: Mapping[str, str] | None) -> Iterator[Member]:
    """The method's set, less any that the study's other keys forbid, or that come to the same as another run."""
    frequencies = {series_key(pin.series): pin.frequency for pin in run.info.pins}
    study, seen = baseline.resolve(use).study.suited_to(frequencies), [run.info.spec]
    for variant in study.standard_variants(Baseline(run, findings.first_day(run))).items():
        member = replace(baseline, variant=variant, is_standard=True)
        with suppress(StudyError):
            if (spec := spec_of(member.resolve(use).study.suited_to(frequencies))) not in seen:
                seen.append(spec)
                yield member


def _matching(offered: dict[int, list[Member]], patterns: Sequence[str]) -> dict[int, list[Member]]:
    def is_chosen(name: str, among: Sequence[str]) -> bool:
        return any(name == one or fnmatchcase(name, one) for one in among)

    names = list(dict.fromkeys(one.variant[0] for some in offered.values() for one in some if one.variant))
    for pattern in patterns if offered else ():
        if not any(is_chosen(name, [pattern]) for name in names):
            expanding.require_known(pattern, names, "The study's standard set has no variant")
    return {
        at: [one for one in some if one.variant and is_chosen(one.variant[0], patterns or ["*"])]
        for at, some in offered.items()
    }


def _overruled(member: Member) -> StudyError:
    return StudyError(
        f"{member.label} was not run. --set undoes its change to {listing(member.overruled())}. "
        "Leave that key to the variant, or choose other variants with --variant."
    )


def _varied(member: Member, outcome: tuple[Run, bool] | LedgerError) -> Varied:
    assert member.variant
    if isinstance(outcome, LedgerError):
        return Varied(*member.variant, reused=False, fault=str(outcome))
    return Varied(*member.variant, outlined(outcome[0]), outcome[1])
