"""Made-up replies in the services' formats, and a stand-in for FRED's API."""

from xml.sax.saxutils import quoteattr

from tests.support.loopback import Reply

FRED_KEY = "0123456789abcdef0123456789abcdef"
OPEN = "9999-12-31"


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
        dates = sorted({row["realtime_start"] for row in spells[code]})
        start, end = query.get("realtime_start", dates[-1]), query.get("realtime_end", dates[-1])
        if request.path.endswith("/vintagedates"):
            member, rows = "vintage_dates", dates
        elif sum(start <= date <= end for date in dates) > most_dates:
            return fred_error(f"This exceeds the maximum number of vintage dates allowed ({most_dates}).")
        else:
            member = "observations"
            rows = [
                row
                | {"realtime_start": max(row["realtime_start"], start), "realtime_end": min(row["realtime_end"], end)}
                for row in spells[code]
                if row["realtime_start"] <= end and row["realtime_end"] >= start
            ]
        offset = int(query.get("offset", 0))
        return {"count": len(rows), "offset": offset, member: rows[offset : offset + page]}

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
