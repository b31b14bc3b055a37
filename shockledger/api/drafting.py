"""The verb that starts a study."""

from pathlib import Path

from shockledger.api.base import PathLike, Verbs


class DraftingVerbs(Verbs):
    """Starting a study file."""

    def new(
        self, name: str, *, method: str = "svar", source: PathLike | None = None, country: str | None = None
    ) -> Path:
        """Start a study in ``studies/`` from a method's commented template, or from the study ``source``.

        With ``country``, a code or a name, it is that country's study of ``world``; of ``world-trend`` for the method
        ``ucsv``; or of ``source``, such as ``world-monthly``.
        """
        from shockledger.flows.analysis import drafting

        return drafting.new_study(self._home, name, method, source, country)
