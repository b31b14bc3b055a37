"""The study file of the ``svar`` method."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from shockledger.analytics.study import LOGGED, Name, VariablesStudy
from shockledger.analytics.var.identification.grammar import Restriction, parse_restriction
from shockledger.analytics.var.identification.roles import signed_shocks
from shockledger.analytics.var.settings import Dummy, Identification, Narrative, Pandemic, Prior, require_order
from shockledger.domain.errors import did_you_mean, listing
from shockledger.domain.outline import Outline, Shock, Sizes, VarDesign
from shockledger.domain.periods import Frequency
from shockledger.domain.settings import PeriodLabel, Settings, added

RESERVED = ("deterministic", "residual", "unidentified", "observed")
MIXED_TIGHTNESS = 0.2

_ESTIMATORS = {
    "ols": "least squares",
    "diffuse": "a diffuse prior",
    "niw": "a normal-inverse-Wishart prior",
    "minnesota": "a Minnesota prior",
}


class Model(Settings):
    """The VAR, and how much of it is drawn and stored."""

    lags: int = Field(4, ge=1, le=100)
    """Number of lags."""
    draws: int = Field(10_000, ge=0, le=10_000_000)
    """Accepted draws. Under `ols`, only rotations and forecast paths are drawn."""
    horizon: int = Field(20, ge=0, le=1000)
    """Last horizon stored for responses and variance shares; 0 is impact."""
    constant: bool = True
    """Whether each equation has a constant."""
    demean: bool = False
    """Subtract each variable's sample mean first. Usually goes with `constant = false`."""
    all_rows: bool = added(False)
    """Estimate on the incomplete rows of a ragged sample too, by Gibbs chains, however few those rows are."""
    chains: int = added(4, ge=1, le=64)
    """Gibbs chains, which share the draws. They run under mixed frequency, or if a tenth of rows are incomplete."""
    burn_in: int = added(1000, ge=0, le=1_000_000)
    """Sweeps dropped at the start of each."""


class Decomposition(Settings):
    """What is stored beside each shock's contribution in each period."""

    windows: list[tuple[PeriodLabel, PeriodLabel]] = []
    """First and last period of windows for `shares`, beside each year. The report leads with the first."""
    base_period: PeriodLabel | None = None
    """Also store the measure `relative`: each component less its value in this period."""
    closest_draws: int = Field(0, ge=0, le=100)
    """Store this many draws whose responses are closest to the median ones."""
    fan_draws: int = Field(0, ge=0, le=1000)
    """Store this many draws of the deterministic component in `paths`."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for window in self.windows:
            require_order(*window)
        return self


class Multipliers(Settings):
    """Phillips multipliers of each shock."""

    inflation: str
    """The price variable, in logs."""
    output: str
    """The activity variable, in logs."""
    horizon: int = Field(20, ge=0)
    """Last horizon."""


class Counterfactual(Settings):
    """The data as they would have been without some shocks."""

    without: list[str] = Field(min_length=1)
    """The shocks that are switched off."""
    start: PeriodLabel | None = None
    """From this period on; omit for the whole sample."""


class Forecast(Settings):
    """Forecasts from the end of the sample, with and without conditions."""

    horizon: int = Field(8, ge=1, le=200)
    """Periods to forecast."""
    scenarios: dict[Name, dict[str, list[float] | dict[PeriodLabel, float]]] = {}
    """By name, then variable: its values in the first periods, or by period, in the model's units."""


def _episode(one: Narrative) -> str:
    claims = [{"+": "was positive", "-": "was negative"}[one.sign]] if one.sign else []
    claims += [f"dominated the surprise in {one.variable}"] if one.variable else []
    when = f"From {one.start} to {one.end}" if one.end else f"In {one.start}"
    return f"{when}, the {one.shock} shock {' and '.join(claims)}."


class SvarStudy(VariablesStudy):
    """A structural VAR: the data split into the contributions of identified shocks."""

    model: Model = Field(default_factory=Model)
    identification: Identification
    prior: Prior = Field(default_factory=Prior, validate_default=True)
    pandemic: Pandemic | None = None
    dummies: dict[Name, Dummy] = {}
    """Exogenous dummies, by name. Each is a component of its own."""
    decomposition: Decomposition = Field(default_factory=Decomposition)
    multipliers: Multipliers | None = None
    counterfactuals: dict[Name, Counterfactual] = {}
    """Counterfactuals, by name."""
    forecast: Forecast | None = None
    takes_ragged_edge: ClassVar[bool] = True

    def suited_to(self, stored: Mapping[str, Frequency]) -> Self:
        """Under mixed frequency the tightness has no mode, so its preset is a number."""
        own = {self.frequency_of(variable.series, stored) for variable in self.variables.values()}
        if self.sample.frequency == "M" and "Q" in own and self.prior.has_preset_tightness:
            return self.model_copy(update={"prior": self.prior.model_copy(update={"tightness": MIXED_TIGHTNESS})})
        return self

    @property
    def shock_names(self) -> list[str]:
        """The named shocks, in order. A recursive scheme that names none takes the variables' names."""
        return list(self.identification.shocks or self.variables)

    @property
    def is_exact(self) -> bool:
        """Least squares with a scheme that has one answer: nothing is drawn."""
        return self.prior.kind == "ols" and self.identification.scheme != "signs"

    def outline(self) -> Outline:
        """Adds the shocks, and how the VAR is estimated."""
        common, prior = super().outline(), self.prior
        transforms = {variable.transform for variable in self.variables.values()}
        scenarios = self.forecast.scenarios if self.forecast else {}
        return replace(
            common,
            method_title="Structural VAR",
            what_is_split="a structural VAR splits only the distance from its no-shock path, "
            "and averages over rotations by a prior",
            is_ragged=self.sample.edge == "ragged",
            shocks=self._shocks(common.headline),
            episodes=tuple(map(_episode, self.identification.narrative)),
            sizes=Sizes(draws=self.model.draws),
            design=VarDesign(
                lags=self.model.lags,
                estimator=_ESTIMATORS[prior.kind],
                is_bayesian=prior.kind != "ols",
                redraws_explosive=bool(prior.stable),
                has_levels=bool(transforms & {"level", "log"}),
                has_log_levels="log" in transforms,
                is_demeaned=self.model.demean,
                anchor="given" if isinstance(prior.anchor, list) else prior.anchor,
                windows=tuple(self.decomposition.windows),
                scenarios={name: tuple(paths) for name, paths in scenarios.items()},
                counterfactuals={name: tuple(one.without) for name, one in self.counterfactuals.items()},
                chains=self.model.chains,
            ),
        )

    def _shocks(self, headline: str) -> dict[str, Shock]:
        scheme, shocks, names = self.identification.scheme, self.identification.shocks, self.shock_names
        if scheme == "signs" and isinstance(shocks, dict):
            return signed_shocks(shocks, self.variables, headline)
        # Blanchard and Quah: of two shocks, supply alone moves the level of output, the first variable, for good.
        first, *others = self.variables
        if (
            scheme == "long-run"
            and len(names) == 2
            and others == [headline]
            and self.variables[first].transform == "dlog"
        ):
            return {names[0]: Shock("supply"), names[1]: Shock("demand")}
        return dict.fromkeys(names, Shock())

    def restrictions(self) -> list[Restriction]:
        """The sign and zero restrictions of all shocks, one for each horizon; none under another scheme."""
        shocks = self.identification.shocks
        listed = shocks.items() if isinstance(shocks, dict) and self.identification.scheme == "signs" else ()
        return [
            restriction
            for position, (shock, texts) in enumerate(listed)
            for text in texts
            for restriction in parse_restriction(text, tuple(self.variables), shock, position)
        ]

    @field_validator("prior")
    @classmethod
    def _fill_prior(cls, prior: Prior, info: ValidationInfo) -> Prior:
        if "variables" not in info.data or "identification" not in info.data:
            return prior
        differenced = all(variable.transform not in ("level", "log") for variable in info.data["variables"].values())
        return prior.with_presets(differenced, info.data["identification"].scheme == "long-run")

    @model_validator(mode="after")
    def _check_identification(self) -> Self:
        identification, names, n = self.identification, self.shock_names, len(self.variables)
        if identification.scheme == "signs" and not self.restrictions():
            raise ValueError(
                'identification: the scheme "signs" needs restrictions. Under [identification.shocks], '
                'write lines such as: demand = ["output > 0", "inflation > 0"]'
            )
        if len(names) > n:
            raise ValueError(f"identification.shocks: {len(names)} shocks for {n} variables. Name at most {n}.")
        components = [*names, *self.dummies]
        for name in components:
            if name in RESERVED or components.count(name) > 1:
                raise ValueError(f"'{name}' is already the name of a component. Give the shock or dummy another.")
        if identification.narrative and identification.scheme != "signs":
            raise ValueError('identification.narrative works with the scheme "signs" only. Remove one of them.')
        zeros = [sum(one.is_zero for one in self.restrictions() if one.shock == shock) for shock in range(len(names))]
        for rank, count in enumerate(sorted(zeros, reverse=True), 1):
            if count > n - rank:
                raise ValueError(
                    f"identification.shocks: too many zeros. With {n} variables, one shock can have {n - 1}, "
                    "the next one fewer, and so on. Remove a zero restriction."
                )
        if identification.redraw == "rotation" and (any(zeros) or identification.narrative):
            raise ValueError('identification: zero and narrative restrictions need redraw = "joint". Set that.')
        if self.model.draws < 1 and (not self.is_exact or self.forecast):
            raise ValueError("model.draws is 0, but this study needs draws. Use 1000 or more.")
        return self

    @model_validator(mode="after")
    def _check_prior(self) -> Self:
        prior = self.prior
        if isinstance(prior.own_lag, dict):
            for name in prior.own_lag:
                self.require_variable(name, "prior.own_lag")
            if absent := [name for name in self.variables if name not in prior.own_lag]:
                raise ValueError(f"prior.own_lag has no value for {listing(absent)}. Give one for each variable.")
        if isinstance(prior.anchor, list) and len(prior.anchor) != len(self.variables):
            raise ValueError(f"prior.anchor has {len(prior.anchor)} numbers. Give one for each variable.")
        if self.model.all_rows and prior.kind == "ols":
            raise ValueError('model.all_rows needs a posterior to sample, which the prior "ols" lacks. Remove one.')
        chosen = {"pandemic.volatility": self.pandemic and self.pandemic.volatility}
        if prior.kind == "diffuse":
            chosen |= {f"prior.{key}": getattr(prior, key) for key in ("single_unit_root", "sum_of_coefficients")}
        for key, value in chosen.items():
            if isinstance(value, str) and prior.kind in ("ols", "diffuse"):
                raise ValueError(
                    f'{key} = "{value}" needs a marginal likelihood, which the prior "{prior.kind}" lacks. '
                    'Give numbers, or use the prior "minnesota".'
                )
        return self

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        shocks = [("identification.narrative", one.shock) for one in self.identification.narrative]
        shocks += [
            (f"counterfactuals.{name}", shock) for name, one in self.counterfactuals.items() for shock in one.without
        ]
        for where, shock in shocks:
            if shock not in self.shock_names:
                hint = did_you_mean(shock, self.shock_names) or f" They are {listing(self.shock_names)}."
                raise ValueError(f"{where}: '{shock}' is not one of the shocks.{hint}")
        for name in filter(None, (one.variable for one in self.identification.narrative)):
            self.require_variable(name, "identification.narrative")
        for scenario, paths in self.forecast.scenarios.items() if self.forecast else ():
            if scenario == "unconditional" or not any(paths.values()):
                raise ValueError(f"forecast.scenarios.{scenario}: give it another name and at least one value.")
            for name in paths:
                self.require_variable(name, f"forecast.scenarios.{scenario}")
        for name in (self.multipliers.inflation, self.multipliers.output) if self.multipliers else ():
            self.require_variable(name, "multipliers")
            if self.variables[name].transform not in LOGGED:
                raise ValueError(f"multipliers: '{name}' has no year-on-year rate. Use the transform log or dlog.")
        return self
