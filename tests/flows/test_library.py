"""The built-in studies, against each other and against the catalogue."""

import pytest

from shockledger.ingest.catalogue import Catalogue
from tests.promises.test_run_ids import built_in


@pytest.fixture(scope="module")
def papers():
    return {name: study for name, study in built_in().items() if study.needs() and not name.startswith("demo-")}


def test_the_catalogue_knows_every_series_that_they_need(papers):
    catalogue = Catalogue()
    assert not {need.series for study in papers.values() for need in study.needs() if not catalogue.find(need.series)}


def test_each_has_a_twin_that_runs_to_the_newest_data(papers):
    live = {name for name in papers if name.endswith("-live")}
    fixed = {
        name for name in papers.keys() - live if not name.startswith(("monthly-", "world-")) and "stand-in" not in name
    }
    assert {f"{name}-live" for name in fixed} - live == {"bergholt-us-pre-pandemic-live"}
    assert not [name for name in live if papers[name].sample.end]
