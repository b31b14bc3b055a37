"""One colour for each shock, everywhere. The hues are Okabe and Ito's and Paul Tol's, safe for colour-blind readers."""

from collections.abc import Iterable

INK = "#1b2430"
GREY = "#6b7480"
BLUE, VERMILION, GREEN, ORANGE, SKY, PINK = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#56b4e9", "#cc79a7"
INDIGO, WINE, OLIVE, SAND = "#332288", "#882255", "#999933", "#ddcc77"

_SPARE = (BLUE, VERMILION, GREEN, ORANGE, PINK, SKY, INDIGO, WINE, OLIVE, SAND)

_FIXED = {
    "demand": BLUE,
    "domestic demand": BLUE,
    "other demand": BLUE,
    "international demand": SKY,
    "investment": SKY,
    "monetary": GREEN,
    "monetary policy": GREEN,
    "supply": VERMILION,
    "domestic supply": VERMILION,
    "other supply": VERMILION,
    "international supply": ORANGE,
    "labour supply": ORANGE,
    "ad": BLUE,
    "aggregate demand": BLUE,
    "as": VERMILION,
    "aggregate supply": VERMILION,
    "cost push": VERMILION,
    "markup": VERMILION,
    "ambiguous": SAND,
    "trend": "#7b6fbf",
    "gap": PINK,
    "deterministic": "#c9ced6",
    "unclassified": "#a9a38f",
    "unidentified": "#a9a38f",
    "residual": "#858d99",
    "observed": INK,
}


def colours(names: Iterable[str]) -> dict[str, str]:
    """Usual names keep their colour; the others take the unused ones in order.

    Pass all the names of a run, so that each has the same colour in all its figures.
    """
    ordered = list(dict.fromkeys(names))
    chosen: dict[str, str] = {}
    for name in ordered:
        fixed = _FIXED.get(name.casefold().replace("_", " ").replace("-", " "))
        if fixed and fixed not in chosen.values():
            chosen[name] = fixed
    spare = [colour for colour in _SPARE if colour not in chosen.values()] or list(_SPARE)
    for position, name in enumerate(name for name in ordered if name not in chosen):
        chosen[name] = spare[position % len(spare)]
    return {name: chosen[name] for name in ordered}
