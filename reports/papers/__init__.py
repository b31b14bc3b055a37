"""Replications. The paper ``a-b`` has the module or package ``a_b``, whose ``PAPER`` declares its exhibits."""

import importlib
import pkgutil

from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.reports.replication import Paper


def names() -> list[str]:
    """The papers that ``replicate`` knows, as they are typed."""
    return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))


def paper_named(name: str) -> Paper:
    """A paper's declaration. Only its own module is imported."""
    if name not in names():
        hint = did_you_mean(name, names()) or f" Choose among {listing(names())}."
        raise StudyError(f"There is no replication named '{name}'.{hint}")
    paper: Paper = importlib.import_module(f"{__name__}.{name.replace('-', '_')}").PAPER
    return paper
