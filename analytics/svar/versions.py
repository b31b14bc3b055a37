"""Which studies have other numbers than the first release gave them, by rules on the study alone."""

from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.identification.table import SignTable

_FEW_VARIABLES = 3
_MOST_VARIABLES, _MOST_RESTRICTIONS = 7, 30


def is_plain(study: SvarStudy) -> bool:
    """Whether plain accept-reject is quick for its restrictions. It then keeps that sampler and its random numbers."""
    settings, restrictions, n = study.identification, study.restrictions(), len(study.variables)
    if settings.narrative or (restrictions and (study.model.foreign or study.model.all_rows)):
        return False
    if n <= _FEW_VARIABLES or not restrictions:
        return True
    if any(len(one.weights) > 1 for one in restrictions):
        return False
    is_small = n <= _MOST_VARIABLES and len(restrictions) <= _MOST_RESTRICTIONS
    return len({one.shock for one in restrictions}) == 1 or (
        is_small and SignTable.of(restrictions, n).most_matches > 0
    )


def version_of(study: SvarStudy) -> int:
    """The method's version for this study. The manual lists the rules."""
    looks_ahead = study.forecast or study.sample.edge == "ragged"
    may_carry_scales = study.pandemic and isinstance(study.pandemic.volatility, str) and looks_ahead
    return 1 if is_plain(study) and not may_carry_scales else 2
