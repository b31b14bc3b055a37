"""Effective draws a second on hard identification schemes, beside another installed version.

    python -m benchmarks.samplers [--release PYTHON] [MODEL ...]

Each version has a warm process of its own, on one thread. They take turns at five whole ``Ledger.run``s with different
seeds, and each figure is a median. The last column is the chains' speed after their starts, from a profile of ``fit``.
"""

import argparse
import cProfile
import os
import pstats
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import tomlkit

from benchmarks.workloads.many_shocks import MODELS, model

RELEASE_DRAWS = {"uhlig": 5000, "uhlig-1979": 500, "uhlig-eight-events": 10, "six-exclusive": 10_000}
"""For the models that the first release can finish."""

TURNS = 5
TIMED = """
import sys, time
from shockledger import Ledger
ledger = Ledger("home")
ledger.import_file("data.csv")
for seed, draws in enumerate(sys.stdin, 1):
    started = time.process_time()
    run = ledger.run("study.toml", overrides={"seed": seed, "model.draws": int(draws)})
    seconds = time.process_time() - started
    print(seconds, run.table("statistics").query("name == 'effective_sample_size'")["estimate"].item(), flush=True)
"""


@contextmanager
def runner(python: str, name: str, draws: int) -> Iterator[Callable[[], list[float]]]:
    """Yields what makes one more run, and gives its CPU seconds and its effective draws."""
    spec, data = model(name)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(tomlkit.dumps(spec))
        data.rename_axis("period").to_csv(Path(folder, "data.csv"))
        Path(folder, "home").mkdir()
        Path(folder, "home", "shockledger.toml").write_text("[compute]\nthreads = 1\n")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        with subprocess.Popen([python, "-c", TIMED], cwd=folder, env=one_thread, **pipes) as process:

            def run(count: int = draws) -> list[float]:
                print(count, file=process.stdin, flush=True)
                return [float(number) for number in process.stdout.readline().split()]

            run(2)
            yield run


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
        with ExitStack() as stack:
            runs = [stack.enter_context(runner(sys.executable, name, MODELS[name][0]))]
            if arguments.release and name in RELEASE_DRAWS:
                runs.append(stack.enter_context(runner(arguments.release, name, RELEASE_DRAWS[name])))
            turns = np.array([[run() for run in runs] for _ in range(TURNS)])
        (seconds, worth), speeds = np.median(turns[:, 0], axis=0), turns[..., 1] / turns[..., 0]
        other = f"{np.median(speeds[:, -1]):,.1f} ({np.median(speeds[:, 0] / speeds[:, -1]):,.1f}×)" * (len(runs) > 1)
        cells = [name, f"{MODELS[name][0]:,}", f"{seconds:.3g}", f"{worth:,.0f}", f"{worth / seconds:,.0f}", other]
        print(f"| {' | '.join([*cells, chains_alone(name)])} |", flush=True)


if __name__ == "__main__":
    main()
