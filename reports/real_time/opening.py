"""How a comparison opens: what the headline did against what was expected, and which releases moved the story."""

from functools import partial

from shockledger.domain.comparison import TOTAL
from shockledger.domain.errors import listing
from shockledger.reports import wording
from shockledger.reports.real_time.changes import Change
from shockledger.reports.real_time.news import Tidings, tidings_of
from shockledger.reports.story import Story
from shockledger.reports.wording import heading, number, words

_MOST_RELEASES = 2


def sentences(change: Change) -> list[str]:
    """Two at most. Where nothing is worth telling, one that says so."""
    found = tidings_of(change.comparison)
    tidings = found[0] if found else None
    first, is_surprising = _headline(change, tidings)
    second = _releases(change, tidings, is_surprising, *found[1:]) if tidings else _largest_move(change)
    if first:
        return [first, second or "Beyond that, nothing changed materially."]
    return [second or "Nothing changed materially."]


def _headline(change: Change, tidings: Tidings | None) -> tuple[str | None, bool]:
    """The sentence, if the headline has a new figure or moved; and whether that was unexpected."""
    bridge, subject = change.comparison.bridge, heading(Story(change.comparison.new).subject)
    period = tidings.period if tidings else bridge.last["period"].iloc[0]
    label, (was, now) = change.label(period), bridge.published
    expected = tidings.levels.at[TOTAL, "expected"] if tidings else None
    value = now[period] if period in now.index else bridge.last["observed"].iloc[0]
    told = wording.quantity(value, change.unit)
    differs = partial(_differ, change, value)
    if len(was) and len(now) and was.index[-1] > now.index[-1]:
        return (
            f"The data on {words(bridge.variable)} now end in {change.label(now.index[-1])}, at "
            f"{wording.quantity(now.iloc[-1], change.unit)}; the figure of {number(was.iloc[-1])} for "
            f"{change.label(was.index[-1])} is no longer there."
        ), False
    if period in was.index and period in now.index:
        revised = f"{subject} in {label} is now put at {told}, against {number(was[period])} before."
        return (revised, True) if differs(was[period]) else (None, False)
    is_surprising = expected is not None and differs(expected)
    against = ""
    if expected is not None:
        against = f", where the model had expected {number(expected)}" if is_surprising else ", as the model expected"
    if period not in now.index:
        if period <= bridge.old_end and not is_surprising:
            return None, False
        return f"{subject} in {label} is not yet published, and is estimated at {told}{against}.", is_surprising
    earlier = was[was.index < period]
    if earlier.empty or not differs(earlier.iloc[-1]):
        return f"{subject} was {told} in {label}{against}.", is_surprising
    moved = "rose" if value > earlier.iloc[-1] else "fell"
    since = f"{number(earlier.iloc[-1])} in {change.label(earlier.index[-1])}"
    return f"{subject} {moved} to {told} in {label}, from {since}{against}.", is_surprising


def _releases(change: Change, tidings: Tidings, is_surprising: bool, nowcast: Tidings | None = None) -> str | None:
    effects = tidings.releases["effect"]
    shocks = effects.drop(columns=TOTAL)
    is_material = shocks.abs() >= change.material.reindex(shocks.columns, fill_value=change.least)
    told = [
        f"{release} ({listing([_effect(name, value) for name, value in shocks.loc[release][row].items()], 3)})"
        for release, row in is_material[is_material.any(axis="columns")].head(_MOST_RELEASES).iterrows()
    ]
    if told:
        return f"The story was moved most by {listing(told)}."
    value = change.comparison.bridge.last["observed"].iloc[0]
    if nowcast and len(nowcast.releases) and _differ(change, value, expected := nowcast.levels.at[TOTAL, "expected"]):
        return (
            f"For {change.to_period}, which is not yet published, the estimate is {number(value)} where "
            f"{number(expected)} was expected, above all because of {_largest(nowcast)}."
        )
    if is_surprising and len(effects):
        return f"That came most from {_largest(tidings)}; no release moved a shock's part by much beside its interval."
    if any(abs(change.steps.at[name, "rewritten_past"]) >= change.material[name] for name in change.narrated):
        return "Estimating again on the changed data has rewritten the past."
    return "No release changed the story materially." if change.narrated else None


def _differ(change: Change, first: float, second: float) -> bool:
    return abs(first - second) >= change.least and number(first) != number(second)


def _largest(tidings: Tidings) -> str:
    """The release that moved the headline itself most, and by how much."""
    effects = tidings.releases["effect"][TOTAL]
    return f"{effects.abs().idxmax()} ({number(effects[effects.abs().idxmax()], 2, sign=True)})"


def _effect(component: str, value: float) -> str:
    return f"{words(component)} {number(value, 2, sign=True)}"


def _largest_move(change: Change) -> str | None:
    if not change.narrated:
        return None
    name = change.narrated[0]
    before, after = (number(change.steps.at[name, end], 2) for end in ("before", "after"))
    return f"The largest move is in {words(name)}, from {before} to {after}."
