"""The tables of a study file that the VAR core reads."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from shockledger.analytics.study import Variable
from shockledger.domain.periods import parse_period, period_end
from shockledger.domain.settings import UNQUOTED, PeriodLabel, Settings, added

Positive = Annotated[float, Field(gt=0, strict=True), UNQUOTED]
Hyperparameter = Positive | Literal["mode", "sample"]

_ESTIMATORS = {
    "ols": "least squares",
    "diffuse": "a diffuse prior",
    "niw": "a normal-inverse-Wishart prior",
    "minnesota": "a Minnesota prior",
}


class SteadyState(Settings):
    """A normal prior on the value that a variable settles at, in the model's units: 2% a year is 0.5 a quarter."""

    mean: float
    """Its mean."""
    sd: Positive
    """Its standard deviation."""


class Prior(Settings):
    """Omitted keys follow the preset for differenced data, or the one for levels."""

    kind: Literal["ols", "diffuse", "niw", "minnesota"] = "minnesota"
    """The prior on the reduced form."""
    own_lag: float | Literal["auto"] | list[float] | dict[str, float] | None = None
    """Prior mean of each variable's own first lag: `"auto"`, which is 1 for levels and 0 for differences; one number;
    or one per variable, in a list or by name. Preset: 0; in levels 1."""
    tightness: Hyperparameter | None = None
    """The Minnesota prior's λ: a number, `"mode"` (the preset) or `"sample"`. Under mixed frequency the preset is
    0.2, and there is no mode."""
    single_unit_root: Hyperparameter | Literal[False] | None = None
    """δ, likewise, or `false`. Preset for `minnesota`: 1e-4; in levels `"mode"`."""
    sum_of_coefficients: Hyperparameter | Literal[False] | None = None
    """μ, likewise, or `false`. Preset for `minnesota`: `false`; in levels `"mode"`."""
    anchor: Literal["initial", "sample"] | list[float] | None = None
    """The dummy rows' mean: of the initial rows, of the whole sample, or given. Preset: sample; in levels initial."""
    hyperprior: Literal["flat", "gamma"] | None = None
    """Prior on λ, δ and μ. Preset: flat; in levels gamma."""
    coefficient_variance: Positive | None = None
    """For `niw`: each coefficient's prior variance, as a multiple of the residual variance. Preset: 10."""
    stable: bool | None = None
    """Redraw explosive coefficients. Preset: true for `diffuse` on differenced data and for `long-run`."""
    burn_in: int = Field(3000, ge=200)
    """Metropolis steps dropped, when anything is sampled."""
    chain: int = Field(10_000, ge=200)
    """Metropolis steps kept. An integrated marginal likelihood takes a quarter as many draws."""
    steady_state: dict[str, SteadyState] = added({})
    """Villani's prior, by variable. It takes the place of the constant's prior and of the dummy rows."""
    degrees: Literal["T-k-n-1", "T"] = added("T-k-n-1")
    """For `diffuse`: Σ's posterior degrees of freedom. `"T"` is the flat prior of Uhlig and of most papers with sign
    restrictions."""
    psi: Literal["ar1", "mode", "sample"] = added("ar1")
    """For `minnesota`: each variable's scale ψ. The residual variance of an AR(1), or a hyperparameter like λ."""
    marginal_likelihood: Literal["mode", "integrated"] = added("mode")
    """With `"integrated"`, it is also given with the hyperparameters integrated out, as comparing models calls for."""
    _omitted: frozenset[str] = PrivateAttr(frozenset())

    @property
    def in_words(self) -> str:
        """As a report names it."""
        return "a flat prior with T degrees of freedom" if self.degrees == "T" else _ESTIMATORS[self.kind]

    @property
    def uses_own_lag(self) -> bool:
        """Whether ``own_lag`` is part of this prior."""
        return self.kind == "minnesota" or (self.kind != "ols" and bool(self.sum_of_coefficients))

    @property
    def has_preset_own_lag(self) -> bool:
        """Whether ``own_lag`` is the preset's, because the study file gives none."""
        return "own_lag" in self._omitted

    @property
    def has_preset_tightness(self) -> bool:
        """Whether the tightness is the preset's, because the study file gives none."""
        return "tightness" in self._omitted

    def own_lags(self, variables: Mapping[str, Variable]) -> list[float]:
        """The prior mean of each of these variables' own first lag."""
        if isinstance(given := self.own_lag, list):
            return given
        if isinstance(given, dict):
            return [given[name] for name in variables]
        if isinstance(given, str):
            return [0.0 if variable.is_differenced else 1.0 for variable in variables.values()]
        return [given or 0.0] * len(variables)

    def of_variables(self, positions: list[int]) -> "Prior":
        """The same prior among some of the variables."""
        lists = {key: given for key in ("own_lag", "anchor") if isinstance(given := getattr(self, key), list)}
        return self.model_copy(update={key: [given[at] for at in positions] for key, given in lists.items()})

    def with_presets(self, differenced: bool, long_run: bool) -> "Prior":
        """With each omitted key that this kind of prior uses filled in."""
        preset: dict[str, Any] = {"stable": long_run or (self.kind == "diffuse" and differenced)}
        if self.kind == "minnesota":
            preset |= {
                "tightness": "mode",
                "single_unit_root": 1e-4 if differenced else "mode",
                "sum_of_coefficients": False if differenced else "mode",
            }
        if self.kind == "niw":
            preset["coefficient_variance"] = 10.0
        if self.kind == "minnesota" and self.steady_state:
            preset |= {"single_unit_root": False, "sum_of_coefficients": False}
        dummy_rows = self.kind != "ols" and (self.single_unit_root or self.sum_of_coefficients)
        if self.kind == "minnesota" or dummy_rows:
            preset["anchor"] = "sample" if differenced else "initial"
        if self.uses_own_lag:
            preset["own_lag"] = 0.0 if differenced else 1.0
        if self.kind == "minnesota" or (dummy_rows and self.kind == "niw"):
            preset["hyperprior"] = "flat" if differenced else "gamma"
        omitted = {key: value for key, value in preset.items() if getattr(self, key) is None}
        filled = self.model_copy(update=omitted)
        filled._omitted = frozenset(omitted)
        return filled

    def without_effect(self) -> list[str]:
        """Keys that are set, though this kind of prior does not use them. ``"auto"`` suits every kind."""
        unused = {
            "ols": ["own_lag", "tightness", "single_unit_root", "sum_of_coefficients", "anchor", "hyperprior"],
            "diffuse": ["tightness", "hyperprior", *([] if self.sum_of_coefficients else ["own_lag"])],
            "niw": ["tightness", *([] if self.sum_of_coefficients else ["own_lag"])],
            "minnesota": [],
        }[self.kind] + ([] if self.kind == "niw" else ["coefficient_variance"])
        given = {key: getattr(self, key) for key in unused}
        return [key for key, value in given.items() if value is not None and value is not False and value != "auto"]


class Span(Settings):
    """Some consecutive periods."""

    start: PeriodLabel
    """First period."""
    end: PeriodLabel | None = None
    """Last period. Omit for `start` alone."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        require_order(self.start, self.end)
        return self


class Dummy(Span):
    """A regressor that is 1 in a span of periods, and 0 otherwise."""

    permanent: bool = False
    """Stay at 1 for good, in forecasts too: a step."""

    @model_validator(mode="after")
    def _check_end(self) -> Self:
        if self.permanent and self.end:
            raise ValueError("a permanent dummy has no end. Remove one of the two keys.")
        return self


class Pandemic(Settings):
    """Lenza and Primiceri's volatility: residuals are larger for three periods from `start`, then decay to normal."""

    start: PeriodLabel = "2020M03"
    """The first abnormal period."""
    volatility: Literal["mode", "sample"] | tuple[Positive, Positive, Positive, Annotated[float, Field(ge=0, lt=1)]] = (
        "mode"
    )
    """`"mode"`, `"sample"`, or the three scales and the decay."""


def require_order(start: str, end: str | None) -> None:
    """For validators: complain about a span that ends before it starts."""
    if end and parse_period(start)[0] > period_end(*parse_period(end)):
        raise ValueError(f"the start, {start}, comes after the end, {end}. Swap them.")
