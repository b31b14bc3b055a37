"""Searching an SDMX service's dataflows and code lists."""

import re

import pytest

from tests.support.services import sdmx_structure

FLOWS = {"CPI": "Consumer Price Index", "QNEA": "National accounts"}
CODES = {"COUNTRY": {"SWE": "Sweden", "TUR": "Türkiye"}, "INDEX": {"CPI": "Prices"}, "FREQ": {"M": "Monthly"}}


@pytest.mark.parametrize(
    ("source", "listing", "flow", "described"),
    [
        ("imf", "/dataflow", "IMF.STA,QNEA", "/dataflow/IMF.STA/QNEA/latest"),
        ("oecd", "/dataflow/ALL/all/latest", "IMF.STA,QNEA", "/dataflow/IMF.STA/QNEA/latest"),
        ("eurostat", "/dataflow/ESTAT/all/latest", "QNEA", "/dataflow/ESTAT/QNEA/latest"),
        ("ecb", "/dataflow/ECB/all/latest", "QNEA", "/dataflow/ECB/QNEA/latest"),
        ("bis", "/dataflow/BIS/all/latest", "QNEA", "/dataflow/BIS/QNEA/latest"),
        ("norges-bank", "/dataflow/NB/all/latest", "QNEA", "/dataflow/NB/QNEA/latest"),
    ],
)
def test_from_a_word_to_a_dataflow_and_on_to_its_codes(ledger, server, source, listing, flow, described):
    server.route(f"/{source}{listing}", sdmx_structure(FLOWS))
    server.route(f"/{source}{described}", sdmx_structure({"QNEA": "National accounts"}, CODES))
    assert ledger.search(f"{source}: national account")["series"].tolist()[-1] == f"{source}:{flow}"
    found = ledger.search(f"{source}:{flow} türkiye")
    assert found[["series", "title", "note"]].values.tolist() == [[f"{source}:{flow}/TUR..", "Türkiye", "COUNTRY"]]
    assert ledger.search(f"{source}:{flow} freq")["series"].tolist()[-1] == f"{source}:{flow}/..M"
    assert server.requests[-1].query == {"references": "descendants"}


def test_a_service_is_asked_only_when_it_is_named_and_the_limit_counts_its_matches(ledger, server):
    server.route("/imf/dataflow/*", sdmx_structure(FLOWS, CODES))
    assert len(ledger.search("imf prices")) + len(ledger.search("imf: cpi", online=False)) and not server.requests
    ledger.search("imf:IMF.STA,CPI/SWE.CPI._T.IX.Q")
    assert not server.requests
    found = ledger.search("imf:QNEA country", limit=1)
    assert len(found) == 1 and "1 more match; see them with --limit." in found.attrs["notes"]


def test_the_recorded_structure(ledger, server, samples):
    """Its dimensions' code lists were cut out before it was saved, so one is made up."""
    recorded = (samples / "imf" / "v21_WEO_structure.xml").read_text()
    version = re.search(r'id="CL_WEO_INDICATOR" version="([^"]+)"', recorded)[1]
    code = '<str:Code id="NGDP_R"><com:Name xml:lang="en">Real output</com:Name></str:Code>'
    listed = f'<str:Codelist agencyID="IMF.RES" id="CL_WEO_INDICATOR" version="{version}">{code}</str:Codelist>'
    server.route("/imf/dataflow*", recorded.replace("</str:Codelists>", f"{listed}</str:Codelists>"))
    assert ledger.search("imf: world outlook")["series"].tolist() == ["imf:IMF.RES,WEO"]
    assert ledger.search("imf:IMF.RES,WEO output")["series"].tolist() == ["imf:IMF.RES,WEO/.NGDP_R."]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "text">]>' + sdmx_structure({"CPI": "&b;"}), "never expanded"),
        (sdmx_structure({"CPI": "<a>" * 50 + "</a>" * 50}), "40 levels of nesting"),
        (sdmx_structure(FLOWS).replace("v2_1", "v3_0"), "not a structure message of SDMX 2.1"),
        (sdmx_structure(FLOWS)[:-9], "not valid XML"),
        (sdmx_structure(FLOWS), "no dimensions of NONE"),
    ],
    ids=["entity", "nesting", "version", "cut", "absent"],
)
def test_a_bad_reply_is_a_note_and_prints_nothing(ledger, server, capsys, reply, message):
    server.route("/imf/dataflow/*", reply)
    found = ledger.search("imf:NONE")
    assert found.empty and message in found.attrs["notes"][0] and capsys.readouterr() == ("", "")
