"""How a structural VAR's reduced form was drawn, in plain words."""

from shockledger.domain.outline import VarDesign
from shockledger.domain.results import Run
from shockledger.reports.parts import Part, paragraph
from shockledger.reports.wording import count, number, percent, words


def by_chains(run: Run) -> bool:
    """Whether Gibbs chains drew it."""
    return not run.rows("statistics", name="r_hat").empty


def _gibbs(run: Run) -> str:
    if not by_chains(run):
        return ""
    chains = count(run.outline.design_as(VarDesign).chains, "Gibbs chain")
    sentences = [f"The parameters and the missing values were drawn in turn, in {chains}."]
    ratios = run.rows("statistics", name="r_hat").dropna(subset="estimate").sort_values("estimate")
    if len(ratios):
        sentences.append(
            "R-hat compares the halves of the chains, and is 1 when they all agree: at worst it is "
            f"{number(ratios['estimate'].iloc[-1], 2)}, for the {words(ratios['label'].iloc[-1])}."
        )
    slowest = run.need("statistics", name="chain_effective_size").sort_values("estimate").iloc[0]
    sentences.append(
        f"The {words(slowest['label'])} mixes most slowly, with {slowest['estimate']:,.0f} effective draws."
    )
    is_short = not run.rows("notes", code="short_chain").empty
    return " ".join([*sentences, "The chains should be longer." if is_short else "That is enough."])


def _rows_left_out(run: Run) -> str:
    if by_chains(run) or (complete := run.statistic("complete_rows")) is None:
        return ""
    text = f"The parameters come from the {complete:,.0f} periods in which no value or lag is missing."
    if (share := run.statistic("edge_effective_share")) is None:
        return text
    verdict = "move them little" if run.rows("notes", code="surprising_edge").empty else "move them"
    return (
        f"{text} What is published in the other periods would {verdict}: weighting the draws by it would leave "
        f"{percent(share)} of them effective."
    )


PARTS: list[Part] = [paragraph(_gibbs, _rows_left_out)]
VOLATILITY: list[Part] = []
