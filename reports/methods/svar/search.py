"""How a structural VAR's shocks were found, in plain words."""

from shockledger.domain.results import Run
from shockledger.reports.methods.svar.estimation import by_chains
from shockledger.reports.parts import Part, paragraph
from shockledger.reports.wording import percent


def _acceptance(run: Run) -> str:
    if not any(shock.restrictions for shock in run.outline.shocks.values()):
        return ""
    draws, effective = run.outline.sizes.draws, run.number("effective_sample_size")
    worth = f", worth {effective:,.0f} after importance weighting" if effective < draws else ""
    if by_chains(run):
        worth = f", worth about {effective:,.0f} independent ones where they are least precise"
    met = percent(run.number("acceptance_rate"), 1)
    return f"The restrictions were met in {met} of the tries, giving {draws:,} draws{worth}."


PARTS: list[Part] = [paragraph(_acceptance)]
BELIEFS: list[Part] = []
