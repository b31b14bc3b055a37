"""The residuals, with the supply and demand curves that they allow."""

import altair as alt
import numpy as np
import pandas as pd

from shockledger.domain.outline import MarketDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, palette, wording
from shockledger.reports.document import Figure
from shockledger.reports.methods import sets

CURVES = ("supply", "demand")


def residual_scatter(run: Run, name: str = "residuals") -> Figure:
    """Price surprises against quantity surprises, under the extreme curves of the identified set."""
    residuals = run.need("paths", name="residual")
    points = residuals.pivot(index="period", columns="variable", values="estimate").reset_index()
    points["label"] = [wording.period(day, residuals["frequency"].iloc[0]) for day in points["period"]]
    reach = {side: 1.05 * points[side].abs().max() for side in ("price", "quantity")}
    units = residuals.drop_duplicates("variable").set_index("variable")["unit"]
    x, y = (
        axis(
            f"{side}:Q",
            title=f"{side.title()} surprise, {units[side]}",
            scale=alt.Scale(domain=[-end, end], nice=False),
        )
        for axis, side, end in ((alt.X, "quantity", reach["quantity"]), (alt.Y, "price", reach["price"]))
    )
    dots = alt.Chart(points).mark_circle(size=28, color=palette.INK, opacity=0.5)
    colours = palette.colours(CURVES)
    curves = alt.Chart(_extreme_curves(run, reach)).mark_line(strokeWidth=2)
    chart = charts.layers(
        curves.encode(
            x=x, y=y, detail=alt.Detail("end:N"), color=charts.legend({f"{k} curve": v for k, v in colours.items()})
        ),
        dots.encode(x=x, y=y, tooltip=[alt.Tooltip("label:N", title="Period")]),
    )
    caption = (
        "Each dot is one period's residuals. The lines are the flattest and the steepest supply and demand "
        "curves that are admissible; every pair between them that is matched to the correlation fits equally well."
    )
    return Figure(name, "Surprises, and the curves that they allow", chart, caption)


def _extreme_curves(run: Run, reach: dict[str, float]) -> pd.DataFrame:
    """Lines through the origin, cut at the frame."""
    ratio = run.outline.design_as(MarketDesign).scale_ratio
    estimator = "signs_only" if sets.is_empty(run) else "main"
    rows = []
    for curve in CURVES:
        for end in ("lower_bound", "upper_bound"):
            elasticity = run.number(f"{curve}_elasticity", end, estimator=estimator)
            angle = np.arctan(elasticity * ratio * reach["price"] / reach["quantity"])
            across, up = np.array([np.sin(angle), np.cos(angle)]) / max(abs(np.sin(angle)), np.cos(angle))
            for way in (-1, 1):
                rows.append(
                    (f"{curve.title()} curve", end, way * across * reach["quantity"], way * up * reach["price"])
                )
    return pd.DataFrame(rows, columns=["name", "end", "quantity", "price"])
