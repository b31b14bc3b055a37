"""The processes of ``serve``. Each leads a group of its own, and ends it if ``serve`` is killed."""

import os
import runpy
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from shockledger.domain.errors import LedgerError
from shockledger.domain.home import Home

_GRACE_SECONDS = 15


@contextmanager
def child(
    words: list[str], environment: Mapping[str, str], folder: Path, log: IO[bytes] | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """Run ``main`` with these words for the length of a block. Nothing that it has started outlives the block."""
    with subprocess.Popen(
        [sys.executable, "-m", __name__, *words],
        stdin=subprocess.PIPE,
        stdout=log or subprocess.DEVNULL,
        stderr=log,
        env=environment,
        cwd=folder,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE_SECONDS)
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)


def _end_with_parent() -> None:
    """Standard input is a pipe from the parent, which the system closes however the parent ends."""
    os.read(0, 1)
    os.killpg(0, signal.SIGKILL)


def main(role: str, *words: str) -> None:
    """Run a child of ``serve``: Prefect's command line, or else the runner, which leaves its failure in a file."""
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if role == "prefect":
        sys.argv = ["prefect", *words]
        runpy.run_module("prefect", run_name="__main__")
        return
    from shockledger.flows.service import runner

    try:
        runner.run(Home(Path(words[0])), words[1])
    except LedgerError as error:
        Path(words[2]).write_text(str(error), encoding="utf-8")
        sys.exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
