"""The package runs from a checkout, with or without links. ``.ci/run`` checks a wheel and a git install."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]

KERNEL = """
import numpy as np
from shockledger.analytics.var import drawing
drawing.uniform(np.uint64(1), 0)
print(drawing.__file__, sum(drawing.uniform.stats.cache_hits.values()))
"""


def test_both_entry_points_load_and_a_users_modules_do_no_harm():
    subprocess.run([sys.executable, ROOT / "scripts" / "check_install.py"], check=True)


def test_a_checkout_without_links_runs_and_reuses_its_compiled_kernels(tmp_path):
    for folder in ("shockledger", "analytics", "domain"):
        shutil.copytree(ROOT / folder, tmp_path / folder, symlinks=True, ignore=shutil.ignore_patterns("__pycache__"))
    for link in filter(Path.is_symlink, (tmp_path / "shockledger").iterdir()):
        target = link.readlink()
        link.unlink()
        link.write_text(str(target))  # What git writes under core.symlinks=false.
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    for hits in (0, 1):
        said = subprocess.check_output([sys.executable, "-c", KERNEL], cwd=tmp_path, env=environment, text=True)
        assert said.strip() == f"{tmp_path / 'analytics' / 'var' / 'drawing.py'} {hits}"
