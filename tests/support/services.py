"""Made-up replies in the services' formats, and a stand-in for FRED's API."""

import os
from contextlib import contextmanager
from xml.sax.saxutils import quoteattr

from shockledger.ingest import services
from tests.support.loopback import Reply, serving

FRED_KEY = "0123456789abcdef0123456789abcdef"
OPEN = "9999-12-31"


@contextmanager
def standing_in(monkeypatch):
    """One server on loopback in place of every service, so that nothing can reach a live one."""
    for name in os.environ.copy():
        if name.lower().endswith("_proxy") or (name.startswith("SHOCKLEDGER_") and name.endswith("_URL")):
            monkeypatch.delenv(name)
    with serving() as server:
        for name in services.NAMES:
            monkeypatch.setenv(f"SHOCKLEDGER_{name.upper().replace('-', '_')}_URL", f"{server.url}/{name}")
        yield server


def spell(date, value, start, end=OPEN):
    return {"realtime_start": start, "realtime_end": end, "date": date, "value": str(value)}


def fred_csv(code, values, year=2020):
    rows = (f"{year + at // 4}-{3 * (at % 4) + 1:02d}-01,{value}" for at, value in enumerate(values))
    return "\n".join((f"observation_date,{code}", *rows)) + "\n"


def fred_error(message, as_json=True):
    message = f"Bad Request.  {message}"
    xml = f'<?xml version="1.0"?><error code="400" message={quoteattr(message)}/>'
    return Reply({"error_code": 400, "error_message": message} if as_json else xml, 400)


def fred_api(spells, page=100_000, most_dates=2000, frequency="Q"):
    """Answers as FRED does for ``{code: rows}``: in pages, with spells clipped to the window."""

    def answer(request):
        query, as_json = request.query, request.query.get("file_type") == "json"
        if query.get("api_key") != FRED_KEY:
            return fred_error("The value for variable api_key is not registered.", as_json)
        code = query["series_id"]
        if code not in spells:
            return fred_error("The series does not exist.", as_json)
        if request.path.endswith("/series"):
            about = f'id="{code}" title="Title of {code}" units="Index" frequency_short="{frequency}"'
            return f"<seriess><series {about}/></seriess>"
        offset = int(query.get("offset", 0))
        dates = sorted({row["realtime_start"] for row in spells[code]})
        start, end = query.get("realtime_start", dates[-1]), query.get("realtime_end", dates[-1])
        if request.path.endswith("/vintagedates"):
            listed = "".join(f"<vintage_date>{date}</vintage_date>" for date in dates[offset : offset + page])
            return f'<vintage_dates count="{len(dates)}" offset="{offset}">{listed}</vintage_dates>'
        if sum(start <= date <= end for date in dates) > most_dates:
            return fred_error(f"This exceeds the maximum number of vintage dates allowed ({most_dates}).")
        rows = [
            row | {"realtime_start": max(row["realtime_start"], start), "realtime_end": min(row["realtime_end"], end)}
            for row in spells[code]
            if row["realtime_start"] <= end and row["realtime_end"] >= start
        ]
        return {"count": len(rows), "offset": offset, "observations": rows[offset : offset + page]}

    return answer


def sdmx_xml(*series, flow="CPI"):
    """Structure-specific SDMX-ML. Each series is its dimensions and ``{period: value}``."""
    parts = [
        f"<Series {' '.join(f'{name}={quoteattr(code)}' for name, code in codes.items())}>"
        + "".join(f'<Obs TIME_PERIOD="{period}" OBS_VALUE="{value}"/>' for period, value in values.items())
        + "</Series>"
        for codes, values in series
    ]
    return (
        '<?xml version="1.0"?><m:StructureSpecificData xmlns:m="urn:message"><m:Header><m:Structure>'
        f'<Ref id="{flow}"/></m:Structure></m:Header><m:DataSet>{"".join(parts)}</m:DataSet></m:StructureSpecificData>'
    )


def sdmx_structure(flows, dimensions=None):
    """An SDMX-ML 2.1 structure message: ``{dataflow: title}``, and ``{dimension: {code: name}}`` that they share."""

    def named(tag, code, name, inner="", agency='agencyID="IMF.STA" version="1.0"'):
        return f'<s:{tag} id="{code}" {agency}><c:Name xml:lang="en">{name}</c:Name>{inner}</s:{tag}>'

    def ref(code, kind, package):
        return f'<Ref id="{code}" agencyID="IMF.STA" version="1.0" class="{kind}" package="{package}"/>'

    structure = f"<s:Structure>{ref('DSD', 'DataStructure', 'datastructure')}</s:Structure>"
    body = f"<s:Dataflows>{''.join(named('Dataflow', *flow, structure) for flow in flows.items())}</s:Dataflows>"
    if dimensions:
        lists = "".join(
            named("Codelist", f"CL_{name}", name, "".join(named("Code", *code, agency="") for code in codes.items()))
            for name, codes in dimensions.items()
        )
        axes = "".join(
            f'<s:Dimension id="{name}" position="{at}"><s:LocalRepresentation><s:Enumeration>'
            f"{ref(f'CL_{name}', 'Codelist', 'codelist')}</s:Enumeration></s:LocalRepresentation></s:Dimension>"
            for at, name in enumerate(dimensions, 1)
        )
        axes += f'<s:TimeDimension id="TIME_PERIOD" position="{len(dimensions) + 1}"/>'
        parts = f'<s:DimensionList id="DimensionDescriptor">{axes}</s:DimensionList>'
        parts = named("DataStructure", "DSD", "All", f"<s:DataStructureComponents>{parts}</s:DataStructureComponents>")
        body += f"<s:Codelists>{lists}</s:Codelists><s:DataStructures>{parts}</s:DataStructures>"
    spaces = " ".join(
        f'xmlns:{name[0]}="http://www.sdmx.org/resources/sdmxml/schemas/v2_1/{name}"'
        for name in ("message", "structure", "common")
    )
    return f"<m:Structure {spaces}><m:Structures>{body}</m:Structures></m:Structure>"


def json_stat(codes, values, updated="2026-02-10T07:00:00Z", time="Tid", time_first=False):
    """JSON-stat 2 for one series: ``{dimension: code}`` and ``{period: value}``."""
    categories = {name: [code] for name, code in codes.items()}
    categories = {time: list(values)} | categories if time_first else categories | {time: list(values)}
    return {
        "version": "2.0",
        "class": "dataset",
        "updated": updated,
        "role": {"time": [time]},
        "id": list(categories),
        "size": [len(index) for index in categories.values()],
        "dimension": {name: {"category": {"index": index}} for name, index in categories.items()},
        "value": list(values.values()),
    }
