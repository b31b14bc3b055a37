"""Effective draws a second on hard identification schemes, beside another installed version.

    python -m benchmarks.samplers [--release PYTHON] [MODEL ...]

Each figure is the quickest of three warm ``Ledger.run``s on one thread, in a process of its own. The two versions
take turns. The last column is the chains' speed alone, after their starts, from a profile of ``fit``.
"""

import argparse
import cProfile
import json
import os
import pstats
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tomlkit

from benchmarks.workloads.many_shocks import MODELS, model

RELEASE_DRAWS = {"uhlig": 5000, "uhlig-1979": 500, "uhlig-eight-events": 10, "six-exclusive": 10_000}
"""For the models that the first release can finish."""

TIMED = """
import json, sys, time
from shockledger import Ledger
ledger, draws, times = Ledger("home"), int(sys.argv[1]), []
open("home/shockledger.toml", "w").write("[compute]\\nthreads = 1\\n")
ledger.import_file("data.csv")
for seed in range(4):
    started = time.process_time()
    run = ledger.run("study.toml", overrides={"seed": seed + 1, "model.draws": draws if seed else min(draws, 2)})
    worth = run.table("statistics").query("name == 'effective_sample_size'")["estimate"].item()
    times.append((time.process_time() - started, worth))
print(json.dumps([min(seconds for seconds, _ in times[1:]), sum(worth for _, worth in times[1:]) / 3]))
"""


def timed(python: str, name: str, draws: int) -> tuple[float, float]:
    """CPU seconds, and the mean of the effective draws."""
    spec, data = model(name)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "home").mkdir()
        Path(folder, "study.toml").write_text(tomlkit.dumps(spec))
        data.rename_axis("period").to_csv(Path(folder, "data.csv"))
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        ended = subprocess.run(
            [python, "-c", TIMED, str(draws)], cwd=folder, env=one_thread, stdout=subprocess.PIPE, check=True
        )
    return tuple(json.loads(ended.stdout.splitlines()[-1]))


def chains_alone(name: str) -> str:
    from threadpoolctl import threadpool_limits

    from shockledger.analytics.svar.method import SVAR
    from shockledger.domain.work import Workers
    from shockledger.flows.analysis import studies
    from tests.support.data import inputs

    (spec, data), profile = model(name), cProfile.Profile(time.process_time)
    given = studies.from_spec(spec, name), inputs(data), Workers()
    with threadpool_limits(1):
        SVAR.fit(*given)
        fitted = profile.runcall(SVAR.fit, *given)
    calls = pstats.Stats(profile).stats.items()
    seconds = [own[3] for (path, _, function), own in calls if (Path(path).name, function) == ("chains.py", "sample")]
    return f"{fitted.draws.effective_size / seconds[0]:,.0f}" if seconds else ""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.samplers", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="MODEL", help=f"default: all of {', '.join(MODELS)}")
    parser.add_argument("--release", metavar="PYTHON", help="the Python of an environment with the other version")
    arguments = parser.parse_args()
    print(f"| Model | Draws | CPU s | Effective | A second | The release, a second | Chains alone |\n|{'---|' * 7}")
    for name in arguments.names or MODELS:
        (seconds, worth), other = timed(sys.executable, name, MODELS[name][0]), ""
        if arguments.release and name in RELEASE_DRAWS:
            theirs = timed(arguments.release, name, RELEASE_DRAWS[name])
            other = f"{theirs[1] / theirs[0]:,.3g} ({worth / seconds * theirs[0] / theirs[1]:,.1f}×)"
        cells = [name, f"{MODELS[name][0]:,}", f"{seconds:.3g}", f"{worth:,.0f}", f"{worth / seconds:,.0f}", other]
        print(f"| {' | '.join([*cells, chains_alone(name)])} |", flush=True)


if __name__ == "__main__":
    main()
