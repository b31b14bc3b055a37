"""The internal packages have common names, so a user's own module can hide one. Say so plainly."""

import importlib.util
from pathlib import Path

INTERNAL = ("analytics", "domain", "flows", "ingest", "reports", "warehouse")


def require_ours() -> None:
    root = Path(__file__).resolve().parent.parent
    for name in INTERNAL:
        found = importlib.util.find_spec(name)
        if found and found.origin and Path(found.origin).resolve() != root / name / "__init__.py":
            raise ImportError(
                f"{found.origin} hides shockledger's internal package '{name}'. "
                "Rename it, or run your program from another folder."
            )
