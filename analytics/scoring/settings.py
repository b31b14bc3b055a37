"""The ``[score]`` table, which every study that can forecast has."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from shockledger.analytics.study import Name, VariablesStudy
from shockledger.domain.errors import did_you_mean, listing
from shockledger.domain.scores import AR, RANDOM_WALK, STUDY
from shockledger.domain.settings import Settings

ANNUAL_RATE = "percent at an annual rate"

_KNOWN_SURVEYS = {
    "US_SPF_PGDP": {"series": [f"PGDP{column}" for column in range(1, 7)], "values": "levels"},
    "US_SPF_CPI": {"series": [f"CPI{column}" for column in range(2, 7)], "values": "annualised"},
}
_HORIZONS = {"M": 12, "Q": 8, "A": 2}


class Survey(Settings):
    """Other people's forecasts to score beside the study's: a table, or `"US_SPF_PGDP"` or `"US_SPF_CPI"`."""

    series: list[Name] = Field(min_length=1)
    """Series dated by the survey's period: its forecasts of that period, of the next, and so on."""
    values: Literal["model", "levels", "annualised"] = "model"
    """`"model"`: the variable as it enters the model. `"levels"`: an index, with the period before the survey's as one
    more series at the front. `"annualised"`: percent growth on the period before, compounded to an annual rate."""
    variable: str | None = None
    """The variable that it forecasts. Omit for the headline."""

    @model_validator(mode="after")
    def _check_series(self) -> Self:
        if self.values == "levels" and len(self.series) < 2:
            raise ValueError("levels need two series or more, since growth is taken within one survey. Add the others.")
        return self


def _spelt_out(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if given.upper() not in _KNOWN_SURVEYS:
        hint = did_you_mean(given, _KNOWN_SURVEYS) or f" The known ones are {listing(_KNOWN_SURVEYS)}."
        raise ValueError(f"there is no survey '{given}'.{hint} For another, give a table with its series.")
    return _KNOWN_SURVEYS[given.upper()]


class Score(Settings):
    """What `shockledger score` compares. It is no part of a run, so changing it changes no run id."""

    horizon: int | None = Field(None, ge=1, le=60)
    """The furthest forecast scored, in the study's periods. Omit for 12 months, 8 quarters or 2 years."""
    surveys: dict[Name, Annotated[Survey, BeforeValidator(_spelt_out)]] = {}
    """Surveys, by the name that they get as a `model`."""

    def horizon_at(self, frequency: str) -> int:
        """The stated horizon, else the usual one for a study of this frequency."""
        return self.horizon or _HORIZONS[frequency]


class ForecastingStudy(VariablesStudy):
    """A study whose method has ``predict``."""

    score: Score = Field(default_factory=Score, exclude_if=lambda score: True)

    @property
    def forecast_variables(self) -> list[str]:
        """Those that the method forecasts."""
        return list(self.variables)

    def is_rate(self, name: str) -> bool:
        """Whether a variable that is not differenced is a rate of change all the same, as inflation in percent is."""
        rule = self.definition(self.variables[name].series)
        is_derived = rule is not None and (rule.kind == "first-growth" or getattr(rule, "over", "") == "period")
        return is_derived or self.variables[name].unit == ANNUAL_RATE

    @model_validator(mode="after")
    def _check_surveys(self) -> Self:
        for name, survey in self.score.surveys.items():
            if name in (STUDY, RANDOM_WALK, AR):
                raise ValueError(f"score.surveys: '{name}' is the name of another model in the scores. Rename it.")
            if survey.variable is not None and survey.variable not in self.forecast_variables:
                known = listing(self.forecast_variables)
                raise ValueError(f"score.surveys.{name}: '{survey.variable}' is not forecast. Choose among {known}.")
        return self
