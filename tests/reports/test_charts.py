import re

import pandas as pd
import pytest

from shockledger.reports import charts, palette, vega


def test_a_name_keeps_its_colour_when_panels_show_different_names():
    def panel(*names):
        rows = pd.DataFrame([(x, name, 1.0) for name in names for x in (0, 1)], columns=["x", "line", "estimate"])
        return charts.lines(rows, "x", "Points", "line", palette.colours(names))

    spec = vega.specification(charts.grid([panel("demand"), panel("monetary_policy", "supply")]), validate=True)
    drawn = vega.render(spec, "Title", "svg").decode()
    assert [drawn.count(f'stroke="{colour}"') for colour in (palette.BLUE, palette.GREEN, palette.VERMILION)] == [
        2,
        2,
        2,
    ]


def test_usual_shocks_have_fixed_colours_and_others_take_the_rest():
    colours = palette.colours(["oil", "Supply", "demand", "other_demand"])
    assert (colours["demand"], colours["Supply"]) == (palette.BLUE, palette.VERMILION)
    assert len(set(colours.values())) == 4


@pytest.mark.parametrize(
    ("frequency", "periods", "first"),
    [("Q", 3, "2025Q4"), ("M", 2, "Oct 2025"), ("M", 20, "Oct 2025"), ("D", 5, "1 Oct 2025"), ("D", 40, "5 Oct 2025")],
)
def test_a_short_calendar_axis_names_its_own_periods_and_none_twice(frequency, periods, first):
    days = pd.period_range("2025-10-01", periods=periods, freq=frequency).to_timestamp()
    rows = pd.DataFrame({"period": days, "frequency": frequency, "estimate": 1.0})
    drawn = vega.render(vega.specification(charts.lines(rows, "period", "Points")), "Title", "svg").decode()
    labels = re.findall(r">([^<>]*202\d[^<>]*)</text>", drawn)
    assert labels[0] == first
    assert 2 <= len(labels) == len(set(labels))


def test_a_short_horizon_axis_has_one_tick_for_each_horizon():
    chart = charts.lines(pd.DataFrame({"horizon": [0, 1, 2], "estimate": [7.0, 8.0, 9.0]}), "horizon", "Size")
    svg = vega.render(vega.specification(chart), "Short", "svg").decode()
    assert re.findall(r">(\d)</text>", svg) == ["0", "1", "2"]
