"""Running a study on data in memory."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from shockledger.api.arguments import checked
from shockledger.api.base import StudyLike
from shockledger.api.results import FitResult

if TYPE_CHECKING:
    import pandas as pd


@checked
def fit(
    study: StudyLike,
    data: "pd.DataFrame | Mapping[str, pd.Series] | None" = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    use: Mapping[str, str] | None = None,
) -> FitResult:
    """Run a study on your data. It needs no home folder, writes no file, and gives the numbers of ``Ledger.run``.

    ``study`` is a name, a path, or a dict of a study file's keys. ``data`` is a DataFrame with a DatetimeIndex or a
    PeriodIndex, whose columns are the series that the study names; or a dict of Series, where frequencies differ.
    A simulation needs none. ``overrides`` and ``use`` are as in ``Ledger.run``.
    """
    from shockledger.flows.analysis import fitting

    run, results = fitting.fit(study, data, overrides, use)
    return FitResult(run, results.arrays)


@checked
def sample(*, monthly: bool = False) -> "pd.DataFrame":
    """The bundled real data: UK and US output and prices by quarter, from the ONS and the BEA, newest vintages.

    With ``monthly``, US series by month to July 2026 instead, with GDP in each quarter's last month.
    """
    from shockledger.flows.data.sample import sample_frame

    return sample_frame(monthly)
