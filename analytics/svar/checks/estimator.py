"""Whether the keys that choose an estimator go together."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shockledger.analytics.svar.settings import SvarStudy


def check(study: "SvarStudy") -> None:
    """Raise a ``ValueError`` for the first fault."""
    prior = study.prior
    if study.model.all_rows and prior.kind == "ols":
        raise ValueError('model.all_rows needs a posterior to sample, which the prior "ols" lacks. Remove one.')
