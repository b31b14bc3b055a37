"""Large sign-restricted VARs, and Uhlig's model, from the reference data. Tests and benchmarks share them."""

import copy
import json
import re
import tomllib

import pandas as pd

_IN_LEVELS = ("FEDFUNDS", "BAA10YM", "UNRATE", "GS10")


def _reference(shared, name):
    return json.loads((shared / "reference" / f"{name}.json").read_text())


def _fred_qd(shared, name, spec):
    rows = pd.read_csv(shared / "data" / "macro" / "us" / "fred-qd" / name).iloc[2:].dropna(subset="sasdate")
    rows.index = pd.PeriodIndex(pd.to_datetime(rows.pop("sasdate")), freq="Q")
    wanted = [variable["series"] for variable in spec["variables"].values()]
    return rows.rename(columns={"S&P 500": "SP500"})[wanted].astype(float)


def six_shocks(shared, variant):
    """Seven variables: ``exclusive``, ``overlap``, ``zero``, ``three-zeros``, or ``horizons`` 0 to 3."""
    spec = tomllib.loads(_reference(shared, "var-examples")["six_shocks"]["study"])
    shocks = spec["identification"]["shocks"]
    if variant == "overlap":
        shocks["supply"].remove("wage > 0")
    zeros = {"monetary": "wage = 0", "demand": "spread = 0", "labour": "rate = 0"}
    for shock in list(zeros)[: {"zero": 1, "three-zeros": 3}.get(variant, 0)]:
        shocks[shock].append(zeros[shock])
    for shock in shocks if variant == "horizons" else ():
        shocks[shock] = [re.sub(r"[a-z]+", r"\g<0>[0:3]", text) for text in shocks[shock]]
    return spec, _fred_qd(shared, "2025-12-QD.csv.gz", spec)


def reference_case(shared, number):
    """One of the reference's models of 10, 15 and 8 variables."""
    case = _reference(shared, "var-extensions")["many_shocks"]["cases"][number]
    spec = {
        "name": "many",
        "method": "svar",
        "sample": {"start": "1985Q1", "end": "2019Q4"},
        "model": {"lags": 4},
        "prior": {"tightness": 0.2, "own_lag": 0, "single_unit_root": False, "sum_of_coefficients": False},
        "variables": {
            name: {"series": name, "transform": "level" if name in _IN_LEVELS else "dlog"} for name in case["variables"]
        },
        "identification": {"shocks": copy.deepcopy(case["shocks"])},
    }
    return spec, _fred_qd(shared, "FRED-QD_2023m10.csv.gz", spec)


def sixty_three(shared):
    """The 15 variables with the 8 shocks, and 29 more signs of our own."""
    spec, data = reference_case(shared, 1)
    spec["identification"] = reference_case(shared, 0)[0]["identification"]
    for at, own in enumerate(spec["identification"]["shocks"].values()):
        own += ["UNRATE < 0", "INDPRO > 0", f"CPIAUCSL {'>' if 'PCEPILFE > 0' in own else '<'} 0"]
        own += ["PCECC96 > 0"] * (at < 5)
    return spec, data


def monetary(shared, episodes):
    """Uhlig's signs with 0 episodes, October 1979 alone, or all 8."""
    example = _reference(shared, "var-examples")["monetary"]
    spec = tomllib.loads(example["study"] + example["add_for_narrative"] * (episodes == 1))
    if episodes == 8:
        spec["identification"]["narrative"] = [
            {"shock": "policy", "start": month, "sign": sign, "variable": "rate"}
            for sign, key in (("+", "positive"), ("-", "negative"))
            for month in example["eight_events"][key]
        ]
    rows = pd.read_csv(shared / "data" / "var-examples" / "monetary.csv", index_col=0, parse_dates=True)
    return spec, rows.to_period("M").add_prefix("MON_")
