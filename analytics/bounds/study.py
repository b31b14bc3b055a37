"""The keys of a ``bounds`` study."""

from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from shockledger.analytics.bounds import variants
from shockledger.analytics.bounds.limits import ArcModel
from shockledger.analytics.study import Name, Variable, VariablesStudy
from shockledger.analytics.var.identification.grammar import Restriction, parse_restriction
from shockledger.analytics.var.identification.roles import signed_shocks
from shockledger.analytics.variants import Baseline, Variants
from shockledger.domain.errors import listing
from shockledger.domain.outline import DEMAND_AND_SUPPLY, MarketDesign, Outline, Sizes
from shockledger.domain.settings import PeriodLabel, Settings

MARKET = ("price", "quantity")

_RESERVED = ("deterministic", "residual", "unidentified")


class BoundsModel(ArcModel):
    """The VAR, what is decomposed, and the inference."""

    horizon: int = Field(20, ge=0, le=600)
    """The last horizon stored; 0 is impact."""
    origin: PeriodLabel | None = None
    """The first period whose shocks are counted. Omit for the first residual."""
    draws: int = Field(10_000, ge=0)
    """Posterior draws for prior-robust inference; 0 for the sets at the OLS estimate alone, which is all that
    a study with `[identification]` has."""
    credibility: float = Field(0.68, gt=0, lt=1)
    """The level of the robust credible intervals."""
    stable_only: bool = True
    """Discard posterior draws with a root on or outside the unit circle."""
    threshold: float = 0.0
    """The lower and upper probabilities are of a contribution above this."""
    rotations: int = Field(20_000, ge=1, le=1_000_000)
    """With `[identification]`: admissible rotations to draw, for the mean and for an inner approximation."""


class Signs(Settings):
    """Restrictions of your own, in place of those on supply and demand."""

    scheme: Literal["signs"] = "signs"
    """The only scheme that leaves a set."""
    shocks: dict[Name, list[str]] = Field(min_length=1)
    """Each shock's sign and zero restrictions, written as for `svar`."""


class BoundsStudy(VariablesStudy):
    """Everything that sign restrictions allow, with no prior on the rotation."""

    headline: str | None = None
    """The variable that reports lead with. Omit for `price`, else the first."""
    model: BoundsModel = Field(default_factory=BoundsModel)
    identification: Signs | None = None

    def outline(self) -> Outline:
        """Adds the shocks: those that the study restricts, else the two curves of a market."""
        model = self.model
        common = replace(
            super().outline(),
            method_title="Identified set",
            what_is_split="an identified set splits the distance from its own no-shock path, "
            "and keeps every admissible rotation",
            sizes=Sizes(draws=model.draws),
            level=model.credibility,
        )
        if self.identification:
            return replace(common, shocks=signed_shocks(self.identification.shocks, self.variables, common.headline))
        design = MarketDesign(bool(model.supply_elasticity or model.demand_elasticity), self.scale_ratio())
        return replace(common, shocks=DEMAND_AND_SUPPLY, design=design)

    def standard_variants(self, baseline: Baseline) -> Variants:
        """Other lags, no limits on elasticities, later starts, and estimation with or without 2020."""
        return variants.standard(
            self.model, baseline, len(self.variables), self.reach(baseline.per_year), self.model.origin
        )

    def ordered_variables(self) -> dict[str, Variable]:
        """The variables as the VAR takes them: in a market, price first."""
        return self.variables if self.identification else {name: self.variables[name] for name in MARKET}

    def scale_ratio(self) -> float:
        """What the variables' ``scale`` multiplies an elasticity by."""
        return abs(self.variables["quantity"].scale / self.variables["price"].scale)

    def restrictions(self) -> dict[str, list[Restriction]]:
        """Each shock's restrictions, one for each horizon; none for a market."""
        shocks, names = self.identification.shocks if self.identification else {}, list(self.variables)
        return {
            shock: [one for text in texts for one in parse_restriction(text, tuple(names), shock, at)]
            for at, (shock, texts) in enumerate(shocks.items())
        }

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(variables := given.get("variables"), dict):
            return given
        given = {"headline": "price" if "price" in variables else next(iter(variables), None), **given}
        if "identification" in given and isinstance(model := given.get("model", {}), dict):
            given["model"] = {"draws": 0, **model}
        return given

    @model_validator(mode="after")
    def _check_market(self) -> Self:
        if self.identification is None and set(self.variables) != set(MARKET):
            raise ValueError(
                f"the variables are {listing(self.variables)}. Name them 'price' and 'quantity', or say what "
                "identifies the shocks in [identification.shocks]."
            )
        if self.identification and (self.model.draws or self.model.supply_elasticity or self.model.demand_elasticity):
            raise ValueError(
                "model.draws and limits on elasticities apply only to the supply-and-demand model of 'price' and "
                "'quantity'. Remove them, or remove [identification]."
            )
        return self

    @model_validator(mode="after")
    def _check_restrictions(self) -> Self:
        restrictions, n = self.restrictions(), len(self.variables)
        if len(restrictions) > n:
            raise ValueError(f"identification.shocks: {len(restrictions)} shocks for {n} variables. Drop a shock.")
        for shock, own in restrictions.items():
            where = f"identification.shocks.{shock}"
            if shock in _RESERVED:
                raise ValueError(f"{where}: that name belongs to a part of every decomposition. Choose another.")
            if not own:
                raise ValueError(f"{where} has no restriction. Add one, or leave the shock out.")
            if sized := [one.description for one in own if one.bound]:
                raise ValueError(f"{where}: {sized[0]} limits a response's size. Compare with 0, or use svar.")
        zeros = sorted((sum(one.is_zero for one in own) for own in restrictions.values()), reverse=True)
        if any(count >= n - position for position, count in enumerate(zeros)):
            raise ValueError(
                f"identification.shocks has too many zeros: with {n} variables one shock may have {n - 1}, "
                "the next one fewer, and so on. Drop a zero."
            )
        return self
