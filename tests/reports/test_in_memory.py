from shockledger.reports import headline, page, run_report
from shockledger.reports.methods import narrator
from tests.support import data
from tests.support.economy import DEMAND_SUPPLY, economy


def test_a_run_made_in_memory_has_a_report_that_offers_no_command(tmp_path):
    run = data.in_memory(data.study(DEMAND_SUPPLY, seed=7), economy(60))
    document = run_report.document(run)
    page.write(document, tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text()

    assert document.subtitle == "economy · data from a DataFrame"
    assert f"made by shockledger.fit, with seed 7 and version {run.info.version}, and is not stored." in text
    assert run.info.run_id not in text and "shockledger verify" not in text
    assert document.finding == narrator("svar").finding(run)
    assert "demand estimate" in headline.wide(run)
