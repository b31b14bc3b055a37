"""The built-in monthly studies, fed by ``refresh`` alone from made-up replies in their services' formats."""

import pytest

from shockledger.domain.home import Home
from shockledger.flows.analysis import rerunning
from shockledger.flows.context import Context
from tests.support.data import write_study
from tests.support.economy import economy
from tests.support.services import json_stat

LEVELS = economy(372, seed=3, start="1993M01")
LEVELS["OIL"] = economy(372, seed=4, start="1993M01")["PRICES"]
STUDIES = {
    "monthly-us": ("DPCERA3M086SBEA", "CPIAUCSL"),
    "monthly-euro-area": ("sts_inpr_m/M.PRD.B-D.SCA.I21.EA21", "prc_hicp_minr/M.I25.TOTAL.EA"),
    "monthly-uk": ("grossdomesticproductgdp/timeseries/ecy2/mgdp", "inflationandpriceindices/timeseries/d7bt/mm23"),
}


def publish(server, downloads, code, values):
    day = (values.index[-1] + 1).strftime("%Y-%m-15")
    if "timeseries" in code:
        months = [{"date": at.strftime("%Y %b").upper(), "value": str(value)} for at, value in values.items()]
        about = {"cdid": code.split("/")[-2].upper(), "releaseDate": f"{day}T00:00:00.000Z"}
        server.route(f"/ons/economy/{code}/data", {"months": months, "description": about})
    elif "/" in code:
        cells = {str(at): value for at, value in values.items()}
        key = {f"dimension{at}": part for at, part in enumerate(code.split("/")[1].split("."))}
        server.route(f"/eurostat/data/{code}", json_stat(key, cells, f"{day}T11:00:00Z", "time"))
    else:
        downloads[code] = f"observation_date,{code}\n" + "".join(f"{at}-01,{value}\n" for at, value in values.items())


@pytest.mark.parametrize("name", STUDIES)
def test_refresh_feeds_it_and_a_new_month_of_one_series_makes_it_due(name, ledger, server):
    (activity, prices), downloads, context = STUDIES[name], {}, Context(Home(ledger.home))
    server.route("/graph/fredgraph.csv", lambda request: downloads[request.query["id"]])
    publish(server, downloads, "MCOILBRENTEU", LEVELS["OIL"].iloc[:-1])
    publish(server, downloads, activity, LEVELS["GDP"].iloc[:-2])
    publish(server, downloads, prices, LEVELS["PRICES"].iloc[:-1])
    ledger.refresh(name)
    write_study(ledger, f'name = "mine"\nextends = "{name}"\nmodel.draws = 100\n')
    assert ledger.run("mine").finding.startswith("In November 2023, inflation was")
    assert not rerunning.affected(context).run_ids

    publish(server, downloads, prices, LEVELS["PRICES"])
    ledger.refresh()
    assert list(rerunning.affected(context).run_ids) == ["mine"]
    finding = ledger.run("mine").finding
    assert finding.startswith("In December 2023, inflation was") and "estimates of oil and activity" in finding
