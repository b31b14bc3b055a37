"""The tables of forecast scores, as ``schema`` declares the others."""

from shockledger.domain.tables import VARIABLE, Column, Table, key

_SCORE_ID = key("score_id", "text", "The scoring; see scorings.")
_SCORED = (
    _SCORE_ID,
    VARIABLE,
    key(
        "measure",
        "text",
        "'model': the variable as it enters, before any demeaning. 'yoy': change over a year. 'quarterly': the own "
        "figure of a quarterly series among months.",
    ),
    key("model", "text", "'study', 'random_walk', 'ar', or the name that the study gives to a survey."),
    key("outcome", "text", "Which outturn: 'first', as first stored, or 'latest', from the newest vintage."),
    key("horizon", "integer", "Periods ahead; 1 is the first that had not been published for the variable."),
    key("unit", "text", "Unit of the forecasts and their errors."),
    key("frequency", "text", "M, Q or A: what the horizon counts."),
)
_DENSITY = "NULL for a point forecast."

SCORE_TABLES = (
    Table(
        "score_records",
        "Every scoring of a study's past forecasts. Query the view scorings.",
        (
            key("score_id", "text", "A hash of the study, its [score] table, its vintages and the dates asked for."),
            key("study", "text", "The study's name."),
            key("settings_id", "text", "That of the runs which were scored."),
            key("has_overrides", "boolean", "Whether --set or --use changed the study, outside its [score] table."),
            key("headline", "text", "The variable whose new periods were the origins."),
            key("as_of", "date", "The newest vintage date of the study's variables."),
            key("warnings", "json", "What was left out, and why."),
            key("version", "text", "The version of shockledger that made it."),
            key("results_sha256", "text", "A hash of its rows, by which verify notices a change."),
            key("created_at", "timestamp", "When it was stored (UTC)."),
        ),
    ),
    Table(
        "score_requests",
        "When each scoring was made, or asked for again in place of another.",
        (_SCORE_ID, key("requested_at", "timestamp", "When (UTC).")),
    ),
    Table(
        "score_inputs",
        "The vintages that each scoring read.",
        (_SCORE_ID, key("vintage_key", "integer", "The vintage; see vintages.")),
    ),
    Table(
        "all_forecast_scores",
        "The scores of every scoring, trials and earlier ones included. Query the view forecast_scores.",
        (
            *_SCORED,
            key("n", "integer", "Number of forecasts: those with an outturn, at the origins that all models have."),
            key("first_origin", "date", "First day of the earliest of those origins."),
            key("last_origin", "date", "First day of the latest."),
            key("rmse", "number", "Root mean squared error of the mean forecast."),
            key("bias", "number", "Mean of outturn less forecast: positive if the forecasts were too low."),
            Column("crps", "number", f"Mean continuous ranked probability score; lower is better. {_DENSITY}"),
            Column("log_score", "number", f"Mean log predictive density at the outturn; higher is better. {_DENSITY}"),
            Column("coverage_68", "number", f"Share of outturns from p16 to p84, as a share of 1. {_DENSITY}"),
            Column("coverage_90", "number", f"Share of outturns from p05 to p95, as a share of 1. {_DENSITY}"),
            Column("coverage_68_p_value", "number", "Two-sided test that it is 0.68; NULL for too few forecasts."),
            Column("coverage_90_p_value", "number", "Two-sided test that it is 0.9; NULL for too few forecasts."),
            Column(
                "dm_statistic",
                "number",
                "Diebold-Mariano test of the study's squared errors less this model's: negative if the study did "
                "better. NULL for the study itself.",
            ),
            Column("dm_p_value", "number", "Its two-sided p-value; NULL if n is below 12 or 4 times the horizon."),
        ),
    ),
    Table(
        "all_scored_forecasts",
        "The forecasts of every scoring, trials and earlier ones included. Query the view scored_forecasts.",
        (
            *_SCORED,
            key("run_id", "text", "The study's run at this origin; see runs."),
            key("as_of", "date", "The date of that run's data."),
            key("origin", "date", "First day of the variable's last period that had been published then."),
            key("period", "date", "First day of the period that is forecast."),
            key("mean", "number", "The forecast: the mean of the predictive distribution."),
            *(Column(f"p{level:02}", "number", f"Its {level}th percentile. {_DENSITY}") for level in (5, 16, 84, 95)),
            Column("outturn", "number", "What was published; NULL if nothing has been."),
            Column("outturn_date", "date", "The date of the vintage that it comes from."),
            Column("error", "number", "The outturn less the mean."),
            Column("crps", "number", f"Continuous ranked probability score. {_DENSITY}"),
            Column("log_score", "number", f"Log predictive density at the outturn. {_DENSITY}"),
            Column("pit", "number", f"Predicted probability of a value below the outturn. {_DENSITY}"),
            key("is_scored", "boolean", "Whether it counts in the scores: it has an outturn, and so do all models."),
        ),
    ),
)
