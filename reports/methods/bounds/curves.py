"""The residuals, with the supply and demand curves that they allow."""

import altair as alt
import numpy as np
import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import charts, palette, wording
from shockledger.reports.document import Figure


def residual_scatter(run: Run, name: str = "residuals") -> Figure:
    residuals = run.rows("paths", name="residual")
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
    colours = palette.colours(["supply", "demand"])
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
    scales = {side: abs(variable["scale"]) for side, variable in run.info.spec["variables"].items()}
    estimator = "signs_only" if run.statistic("empty_set") else "main"
    rows = []
    for curve in ("supply", "demand"):
        for end in ("lower_bound", "upper_bound"):
            elasticity = run.statistic(f"{curve}_elasticity", end, estimator=estimator) or 0.0
            angle = np.arctan(elasticity * scales["quantity"] / scales["price"] * reach["price"] / reach["quantity"])
            across, up = np.array([np.sin(angle), np.cos(angle)]) / max(abs(np.sin(angle)), np.cos(angle))
            for way in (-1, 1):
                rows.append(
                    (f"{curve.title()} curve", end, way * across * reach["quantity"], way * up * reach["price"])
                )
    return pd.DataFrame(rows, columns=["name", "end", "quantity", "price"])
