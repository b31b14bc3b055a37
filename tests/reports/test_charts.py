import pandas as pd

from reports import charts, palette, vega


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
