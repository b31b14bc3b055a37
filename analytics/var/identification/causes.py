"""Why a search found nothing: a set of restrictions that cannot be met together, and from which none can be spared."""

import itertools
from collections.abc import Callable, Sequence

from shockledger.analytics.var.identification.grammar import Restriction
from shockledger.analytics.var.identification.narrative import Episode
from shockledger.analytics.var.identification.scheme import Layout, Scheme
from shockledger.analytics.var.identification.trees import Trials
from shockledger.domain.errors import listing

_QUICK_TRIES, _QUICK_SUCCESSES = 5000, 20

Claim = Restriction | Episode


def why_none(trials: Trials, tries: int, found_some: bool) -> str:
    """The message for a trial whose last stage met its restrictions too seldom, or never, in ``tries``."""
    scheme, forms = trials.layout.scheme, trials.forms

    def fails(some: Scheme) -> bool:
        again, most = itertools.repeat(lambda: forms), min(trials.max_tries, _QUICK_TRIES)
        return Trials(Layout(some), again, trials.seed, most, successes=_QUICK_SUCCESSES).shock_by_shock().is_starved

    # Whole shocks go first, which is quick, and then single claims, from the last.
    for shock in reversed(range(scheme.size)):
        scheme = _less_what_is_spare(scheme, [one for one in scheme.claims if one.shock == shock], fails)
    for shock in sorted({one.shock for one in scheme.claims}):
        scheme = _less_what_is_spare(scheme, [one for one in scheme.claims if one.shock == shock], fails, split=True)
    found = [one.description for one in scheme.claims]
    opening = f"{'Too few rotations' if found_some else 'No rotation'} met the restrictions in {tries:,} tries."
    if len(found) == 1:
        return f"{opening} The cause is {found[0]}, which these data all but rule out. Correct it, or drop it."
    return (
        f"{opening} The cause is that, in these data, these all but exclude each other: {listing(found, 12)}. Without "
        "any one of them, the rest of them can be met. Correct or drop one; or raise identification.max_tries."
    )


def too_rare_to_keep_forms(tries: int) -> str:
    """The message for restrictions that only the search under ``redraw = "rotation"`` cannot meet."""
    return (
        f'The restrictions can be met, but too seldom for identification.redraw = "rotation", which gave up after '
        f'{tries:,} tries. Use redraw = "joint", whose sampler is far quicker; or raise identification.max_tries.'
    )


def _less_what_is_spare(
    scheme: Scheme, claims: Sequence[Claim], fails: Callable[[Scheme], bool], split: bool = False
) -> Scheme:
    """Without these claims, if it fails even so. With ``split``, it otherwise tries each half of them in turn."""
    rest = scheme.without(claims)
    if not claims or (rest.claims and fails(rest)):
        return rest
    if split and len(claims) > 1:
        for half in (claims[len(claims) // 2 :], claims[: len(claims) // 2]):
            scheme = _less_what_is_spare(scheme, half, fails, split)
    return scheme
