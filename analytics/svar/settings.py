"""The study file of the ``svar`` method."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from shockledger.analytics.scoring.settings import ForecastingStudy
from shockledger.analytics.study import Name
from shockledger.analytics.svar import checks, variants
from shockledger.analytics.svar.outputs.settings import Counterfactual, Decomposition, Forecast, Multipliers, Scaling
from shockledger.analytics.svar.slopes import slope_of
from shockledger.analytics.var.identification.grammar import Restriction, parse_restriction
from shockledger.analytics.var.identification.roles import signed_shocks
from shockledger.analytics.var.identification.settings import Identification
from shockledger.analytics.var.settings import Dummy, Pandemic, Prior
from shockledger.analytics.variants import Baseline, Variants
from shockledger.domain.errors import did_you_mean, listing
from shockledger.domain.outline import Outline, Shock, Sizes, VarDesign
from shockledger.domain.periods import Frequency
from shockledger.domain.settings import Settings, added

MIXED_TIGHTNESS = 0.2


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
    """Gibbs chains, which share the draws. They run if a tenth of rows are incomplete, and for mixed frequency,
    common volatility or a steady-state prior."""
    burn_in: int = added(1000, ge=0, le=1_000_000)
    """Sweeps dropped at the start of each."""
    trend: bool = added(False)
    """Whether each equation has a linear trend, which counts as part of `deterministic`."""
    foreign: list[str] = added([])
    """Variables that the others never move, as for a small open economy."""
    volatility: Literal["constant", "common"] = added("constant")
    """With `"common"`, one scale that drifts, and has fat tails, multiplies all residuals."""


class SvarStudy(ForecastingStudy):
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
    scaled_responses: dict[str, Scaling] = added({})
    """By shock: also store its responses with each draw scaled to one effect on a variable."""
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
    def shock_components(self) -> list[str]:
        """The named shocks, then ``unidentified`` if there are others."""
        return [*self.shock_names, *["unidentified"] * (len(self.shock_names) < len(self.variables))]

    def drivers_of(self, scenario: str) -> list[int]:
        """The positions of the shocks that move to deliver a scenario: all, unless the study names some."""
        names, known = (self.forecast.driven_by if self.forecast else {}).get(scenario), self.shock_components
        return [at for at in range(len(self.variables)) if not names or known[min(at, len(known) - 1)] in names]

    @property
    def is_exact(self) -> bool:
        """Least squares with a scheme that has one answer: nothing is drawn."""
        return self.prior.kind == "ols" and self.identification.scheme != "signs"

    def outline(self) -> Outline:
        """Adds the shocks, and how the VAR is estimated."""
        common, prior = super().outline(), self.prior
        transforms = {variable.transform for variable in self.variables.values()}
        scenarios, drivers = (self.forecast.scenarios, self.forecast.driven_by) if self.forecast else ({}, {})
        shocks = self._shocks(common.headline)
        beliefs = tuple(one.sentence for one in self.identification.elasticities)
        return replace(
            common,
            method_title="Structural VAR",
            what_is_split="a structural VAR splits only the distance from its no-shock path, "
            "and averages over rotations by a prior",
            remarks=(*common.remarks, *(f"{text} Its split rests on that." for text in beliefs)),
            is_ragged=self.sample.edge == "ragged",
            shocks=shocks,
            groups={name: tuple(members) for name, members in self.decomposition.groups.items()},
            episodes=tuple(one.sentence for one in self.identification.narrative),
            sizes=Sizes(draws=self.model.draws),
            design=VarDesign(
                lags=self.model.lags,
                estimator=prior.in_words,
                is_bayesian=prior.kind != "ols",
                redraws_explosive=bool(prior.stable),
                has_levels=bool(transforms & {"level", "log"}),
                has_log_levels="log" in transforms,
                is_demeaned=self.model.demean,
                anchor="given" if isinstance(prior.anchor, list) else prior.anchor,
                windows=tuple(self.decomposition.windows),
                scenarios={name: tuple(paths) for name, paths in scenarios.items()},
                counterfactuals={name: tuple(one.without) for name, one in self.counterfactuals.items()},
                has_trend=self.model.trend,
                chains=self.model.chains,
                beliefs=beliefs,
                slope=slope_of(self, common.headline, shocks),
                drivers={name: tuple(shocks) for name, shocks in drivers.items()},
                scalings={name: (one.variable, one.size, one.horizon) for name, one in self.scaled_responses.items()},
            ),
        )

    def standard_variants(self, baseline: Baseline) -> Variants:
        """Other lags and priors, later starts, and the other treatments of 2020."""
        return variants.standard(self, baseline)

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
    def _check_combinations(self) -> Self:
        checks.run_all(self)
        return self

    def require_shock(self, name: str, where: str) -> None:
        """For checks: complain about a name that is not a shock's."""
        if name not in self.shock_names:
            hint = did_you_mean(name, self.shock_names) or f" They are {listing(self.shock_names)}."
            raise ValueError(f"{where}: '{name}' is not one of the shocks.{hint}")
