"""Check an installed shockledger from outside its checkout: ``PYTHON scripts/check_install.py``."""

import subprocess
import sys
import tempfile
from pathlib import Path

ENTRY_POINTS = """
from prefect.flows import load_flow_from_entrypoint
for package in ("flows", "shockledger.flows"):
    for name in ("refresh", "analyse", "backfill", "replicate"):
        assert load_flow_from_entrypoint(f"{package}.service.pipelines.{name}").name == name
"""
BESIDE_OWN_MODULES = """
import shockledger
assert "demo-us" in set(shockledger.Ledger("home").list("studies")["study"])
assert shockledger.Ledger("home").list("runs").empty
"""


def main() -> None:
    """Both entry points load, and modules of the user's with common names do no harm."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-c", ENTRY_POINTS], cwd=folder, check=True)
        for name in ("analytics", "domain", "flows", "ingest", "migrations", "reports", "warehouse"):
            Path(folder, f"{name}.py").write_text("raise ImportError('This module is the user\\'s own.')\n")
        subprocess.run([sys.executable, "-c", BESIDE_OWN_MODULES], cwd=folder, check=True)


if __name__ == "__main__":
    main()
