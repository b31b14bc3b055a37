"""What each method's report says. The method ``a-b`` has the module or package ``a_b``, which offers

- ``finding(run) -> str``: the result in a sentence or two, with its uncertainty;
- ``story(run) -> Story``: the figures, tables and diagnostics.
"""

import importlib
from typing import Protocol, cast

from shockledger.domain.results import Run
from shockledger.reports.document import Story


class Narrator(Protocol):
    def finding(self, run: Run) -> str: ...

    def story(self, run: Run) -> Story: ...


def narrator(method: str) -> Narrator:
    return cast(Narrator, importlib.import_module(f"{__name__}.{method.replace('-', '_')}"))
