"""Do we and tsecon give the same answer on workload A? ``python -m benchmarks.agreement``

tsecon has no diffuse prior and redraws the rotation alone, so both sides get a very loose Minnesota prior, and we
redraw as it does. Gaps are in units of our 68% band's width; two of our own seeds give the yardstick.
"""

import numpy as np
import tsecon

from benchmarks.workloads.svar import DRAWS, HORIZON, levels, study_text, tsecon_arguments
from tests.support.data import compute

LOOSE = 1000.0
COLUMNS = ["p05", "p16", "median", "p84", "p95"]


def ours(seed: int) -> dict[str, np.ndarray]:
    """Quantiles as (horizon or period, variable, shock, quantile), as tsecon has them."""
    prior = {"kind": "minnesota", "tightness": LOOSE, "single_unit_root": False}
    settings = {"prior": prior, "identification__redraw": "rotation", "model__draws": DRAWS, "seed": seed}
    results = compute(study_text("A"), levels("A"), **settings)
    rows = results.table("impulse_responses").query("estimator == 'main'")
    responses = rows[COLUMNS].to_numpy().reshape(2, 2, HORIZON + 1, 5)
    history = results.table("decompositions").query("measure == 'model' and component.str.startswith('shock')")
    return {
        "responses": responses.transpose(2, 0, 1, 3),
        "decomposition": history[COLUMNS].to_numpy().reshape(2, -1, 2, 5).transpose(1, 0, 2, 3),
    }


def main() -> None:
    arguments = tsecon_arguments("A") | {"lambda1": LOOSE}
    theirs = {
        "responses": tsecon.sign_restricted_svar(**arguments)["quantiles"],
        "decomposition": tsecon.historical_decomposition(**arguments, identification="sign")["hd_quantiles"],
    }
    first, second = ours(1), ours(2)
    for name, values in first.items():
        width = (values[..., 3] - values[..., 1])[..., None]
        for other, label in ((np.asarray(theirs[name]), "tsecon"), (second[name], "another seed")):
            gaps = np.abs(values - other) / width
            print(f"{name}, against {label}: mean gap {gaps.mean():.3f}, largest {gaps.max():.3f}")


if __name__ == "__main__":
    main()
