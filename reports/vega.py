"""From a chart to its Vega-Lite specification, and on to SVG, PNG or PDF."""

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from typing import Any

import altair as alt
import pandas as pd
import vl_convert
from platformdirs import user_cache_path

from shockledger.domain.errors import LedgerError, StudyError, listing
from shockledger.domain.files import write_bytes
from shockledger.reports import palette
from shockledger.reports.charts import HEIGHT, WIDTH, Chart, unchecked

Specification = dict[str, Any]

_VERSION = ".".join(alt.SCHEMA_VERSION.lstrip("v").split(".")[:2])
_altair = threading.Lock()  # Altair's choice of data transformer is global.

_THEME = {
    "font": "Helvetica, Arial, 'Liberation Sans', sans-serif",
    "background": "white",
    "view": {"stroke": None},
    "title": {"anchor": "start", "fontSize": 13, "fontWeight": 600, "color": palette.INK, "frame": "group"},
    "axis": {
        "labelFontSize": 11.5,
        "titleFontSize": 11.5,
        "titleFontWeight": 400,
        "labelColor": "#4a5360",
        "titleColor": "#4a5360",
        "gridColor": "#e8ebef",
        "domainColor": "#aab1bb",
        "tickColor": "#aab1bb",
    },
    "axisX": {"grid": False, "labelOverlap": True, "labelSeparation": 8},
    "axisY": {"domain": False, "ticks": False, "labelPadding": 6, "tickCount": 6},
    "legend": {
        "orient": "top",
        "direction": "horizontal",
        "columns": 5,
        "labelFontSize": 12,
        "labelLimit": 260,
        "symbolOpacity": 1,
        "offset": 10,
    },
}


def _inline(data: Any) -> Any:
    """Rows as records. A date gets a time of day, or browsers west of Greenwich would draw it a day early."""
    if not isinstance(data, pd.DataFrame):
        return data
    dates = data.select_dtypes("datetime")
    text = {name: dates[name].dt.strftime("%Y-%m-%dT%H:%M:%S") for name in dates}
    return {"values": json.loads(data.assign(**text).to_json(orient="records", double_precision=8))}


alt.data_transformers.register("shockledger", _inline)


def _colour_scales(view: Specification) -> Iterator[Specification]:
    colour = view.get("encoding", {}).get("color", {})
    if colour.get("type") == "nominal" and {"domain", "range"} <= (colour.get("scale") or {}).keys():
        yield colour["scale"]
    for part in (*view.get("layer", ()), *view.get("concat", ())):
        yield from _colour_scales(part)


def _unite_colours(spec: Specification) -> None:
    """Give all panels one list of colours. Vega-Lite would join their names but keep the first panel's colours."""
    if spec.get("resolve", {}).get("scale", {}).get("color") == "independent":
        for panel in spec.get("concat", ()):
            _unite_colours(panel)
        return
    scales, colours = list(_colour_scales(spec)), dict[str, str]()
    for scale in scales:
        for name, colour in zip(scale["domain"], scale["range"], strict=False):
            colours.setdefault(name, colour)
    colours = dict(sorted(colours.items(), key=lambda entry: entry[1] == palette.INK))  # The total comes last.
    for scale in scales:
        scale |= {"domain": list(colours), "range": list(colours.values())}


def specification(chart: Chart, *, validate: bool = False) -> Specification:
    """The chart with its data, in the house style. Validating against Vega-Lite's schema is slow."""
    with _altair, unchecked(), alt.data_transformers.enable("shockledger"):
        spec: Specification = chart.to_dict(validate=validate)
    _unite_colours(spec)
    size = {} if "concat" in spec else {"width": WIDTH, "height": HEIGHT}
    return {**size, **spec, "config": _THEME}


@cache
def javascript() -> str:
    """Vega, Vega-Lite and vega-embed as one script, for pages that open offline. It is slow to make, so cached."""
    kept = user_cache_path("shockledger") / f"vega-{_VERSION}-{version('vl-convert-python')}.js"
    with suppress(OSError):
        return kept.read_text(encoding="utf-8")
    script = str(vl_convert.javascript_bundle(vl_version=_VERSION))  # type: ignore[call-arg]
    with suppress(LedgerError, OSError):  # Without a cache folder it is bundled again in each process.
        write_bytes(kept, script.encode())
    return script


_RENDERERS: dict[str, Callable[[Specification], bytes]] = {
    "svg": lambda spec: vl_convert.vegalite_to_svg(spec, _VERSION, allowed_base_urls=[]).encode(),
    "png": lambda spec: vl_convert.vegalite_to_png(spec, _VERSION, scale=2, allowed_base_urls=[]),
    "pdf": lambda spec: vl_convert.vegalite_to_pdf(spec, _VERSION, allowed_base_urls=[]),
}


def check_formats(kinds: tuple[str, ...]) -> None:
    """Refuse an unknown figure format before any work is done."""
    for kind in kinds:
        if kind not in _RENDERERS:
            raise StudyError(f"'{kind}' is not a figure format. Choose among {listing(_RENDERERS)}.")


def titled(spec: Specification, title: str) -> Specification:
    """A figure that stands alone, so with its title."""
    return {**spec, "title": {"text": title, "fontSize": 15, "offset": 12, "frame": "bounds"}, "padding": 14}


def render(spec: Specification, title: str, kind: str) -> bytes:
    """A figure as an ``svg``, ``png`` or ``pdf`` file."""
    return _RENDERERS[kind](titled(spec, title))
