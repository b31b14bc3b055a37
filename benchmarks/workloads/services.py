"""Pulling the OECD's editions of monthly CPI from a server on loopback. The replies are simulated."""

import datetime as dt
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pandas as pd

from benchmarks.harness import Case, Workload
from shockledger import Ledger
from tests.support.loopback import Request, serving

SERIES = ("SE_CPI_EDITIONS", "NO_CPI_EDITIONS", "CA_CPI_EDITIONS")
HEADER = (
    "DATAFLOW,REF_AREA,FREQ,MEASURE,UNIT_MEASURE,ACTIVITY,EDITION,TIME_PERIOD,OBS_VALUE,"
    "OBS_STATUS,UNIT_MULT,DECIMALS,BASE_PER\n"
)
EDITIONS = 335
"""Each has the history from 1960, which makes 20 MB a country."""


def _answer(request: Request) -> bytes:
    areas, *_, wanted = request.path.rpartition("/")[2].split(".")
    months = list(pd.period_range("1960-01", dt.date.today(), freq="M").strftime("%Y-%m"))
    parts = [HEADER.encode()]
    for area in areas.split("+"):
        for last in range(len(months) - EDITIONS - 1, len(months) - 1):
            edition = months[last].replace("-", "")
            if not wanted or edition in wanted:
                key = f"OECD.SDD.STES:DSD_STES_REVISIONS@DF_STES_REVISIONS(4.0),{area},M,CP,IX,_Z,{edition}"
                rows = (
                    f"{key},{month},{10 + at / 7 + last / 1e3:.4f},A,0,2,\n" for at, month in enumerate(months[:last])
                )
                parts.append("".join(rows).encode())
    return b"".join(parts)


@contextmanager
def _oecd() -> Iterator[None]:
    with serving() as server:
        server.route("*", _answer)
        os.environ |= {"SHOCKLEDGER_OECD_URL": server.url, "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
        yield


def _refresh(ledger: Ledger, expected: int) -> None:
    with _oecd():
        (outcome,) = ledger.refresh(*SERIES)
    assert len(outcome.new) == expected


def first_pull(case: Case) -> Callable[[], object]:
    return lambda: _refresh(Ledger(case.home()), EDITIONS * len(SERIES))


def next_pull(case: Case) -> Callable[[], object]:
    ledger = Ledger(case.home())
    _refresh(ledger, EDITIONS * len(SERIES))
    return lambda: _refresh(ledger, 0)


WORKLOADS = [
    Workload("oecd-editions", "", first_pull, threads=(1,), scales=False, repeats=0),
    Workload("oecd-editions-again", "", next_pull, threads=(1,), scales=False),
]
