"""How a structural VAR's shocks were found, in plain words."""

from shockledger.domain.results import Run
from shockledger.reports.methods.svar import beliefs
from shockledger.reports.parts import Part, paragraph
from shockledger.reports.wording import percent

_SAMPLERS = {
    "accept-reject": "Rotations were drawn at random, and kept if they met the restrictions.",
    "accept-reject in stages": "Rotations were drawn at random, in stages, and kept if they met the restrictions.",
}


def _sampler(run: Run) -> str:
    if (chains := run.statistic("rotation_chains")) is not None:
        return (
            "Random rotations seldom meet these restrictions, so the draws come from short chains of plane rotations: "
            f"{chains:,.0f} of them, started from random rotations that do. The posterior is the same."
        )
    return " ".join(
        _SAMPLERS.get(name, "") for name in run.rows("statistics", name="sampler", estimator="main")["label"]
    )


def _acceptance(run: Run) -> str:
    if not any(shock.restrictions for shock in run.outline.shocks.values()):
        return ""
    draws, effective = run.outline.sizes.draws, run.number("effective_sample_size")
    worth = f", worth about {effective:,.0f} independent ones where they are least precise" * (effective < 0.95 * draws)
    if run.statistic("rotation_chains") is not None:
        return f"There are {draws:,} draws{worth}."
    rate = run.number("acceptance_rate")
    met = f"{percent(rate, 1)} of the tries" if rate >= 0.001 else f"one try in {float(f'{1 / rate:.2g}'):,.0f}"
    return f"The restrictions were met in {met}, giving {draws:,} draws{worth}."


def _zeros(run: Run) -> str:
    texts = (text for shock in run.outline.shocks.values() for text in shock.restrictions)
    if not any("=" in text and not {"<", ">"} & set(text) for text in texts):
        return ""
    return "With zero restrictions, the weights of the draws, and so the results, depend on the variables' units."


PARTS: list[Part] = [paragraph(_sampler, _acceptance, _zeros)]
BELIEFS: list[Part] = beliefs.PARTS
