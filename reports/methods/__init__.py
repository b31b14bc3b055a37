"""What each method's report says. The method ``a-b`` has the module or package ``a_b``; one without has ``general``."""

import importlib
import importlib.util
from typing import Protocol, cast

from shockledger.domain.results import Run
from shockledger.reports.parts import Chapters


class Narrator(Protocol):
    """What such a module offers."""

    def finding(self, run: Run) -> str:
        """The result in a sentence or two, with its uncertainty."""

    def chapters(self, run: Run) -> Chapters:
        """The parts of the report, with the main chart first and the diagnostics under ``parts.TRUST``."""


def narrator(method: str) -> Narrator:
    """The module that tells of this method's runs."""
    own = f"{__name__}.{method.replace('-', '_')}"
    return cast(Narrator, importlib.import_module(own if importlib.util.find_spec(own) else f"{__name__}.general"))
