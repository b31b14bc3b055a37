CREATE TABLE score_records (
    score_id VARCHAR NOT NULL,
    study VARCHAR NOT NULL,
    settings_id VARCHAR NOT NULL,
    has_overrides BOOLEAN NOT NULL,
    headline VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    warnings JSON NOT NULL,
    version VARCHAR NOT NULL,
    results_sha256 VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);
COMMENT ON TABLE score_records IS 'Every scoring of a study''s past forecasts. Query the view scorings.';
COMMENT ON COLUMN score_records.score_id IS 'A hash of the study, its [score] table, its vintages and the dates asked for.';
COMMENT ON COLUMN score_records.study IS 'The study''s name.';
COMMENT ON COLUMN score_records.settings_id IS 'That of the runs which were scored.';
COMMENT ON COLUMN score_records.has_overrides IS 'Whether --set or --use changed the study, outside its [score] table.';
COMMENT ON COLUMN score_records.headline IS 'The variable whose new periods were the origins.';
COMMENT ON COLUMN score_records.as_of IS 'The newest vintage date of the study''s variables.';
COMMENT ON COLUMN score_records.warnings IS 'What was left out, and why.';
COMMENT ON COLUMN score_records.version IS 'The version of shockledger that made it.';
COMMENT ON COLUMN score_records.results_sha256 IS 'A hash of its rows, by which verify notices a change.';
COMMENT ON COLUMN score_records.created_at IS 'When it was stored (UTC).';

CREATE TABLE score_requests (
    score_id VARCHAR NOT NULL,
    requested_at TIMESTAMP NOT NULL
);
COMMENT ON TABLE score_requests IS 'When each scoring was made, or asked for again in place of another.';
COMMENT ON COLUMN score_requests.score_id IS 'The scoring; see scorings.';
COMMENT ON COLUMN score_requests.requested_at IS 'When (UTC).';

CREATE TABLE score_inputs (
    score_id VARCHAR NOT NULL,
    vintage_key BIGINT NOT NULL
);
COMMENT ON TABLE score_inputs IS 'The vintages that each scoring read.';
COMMENT ON COLUMN score_inputs.score_id IS 'The scoring; see scorings.';
COMMENT ON COLUMN score_inputs.vintage_key IS 'The vintage; see vintages.';

CREATE TABLE all_forecast_scores (
    score_id VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    outcome VARCHAR NOT NULL,
    horizon BIGINT NOT NULL,
    unit VARCHAR NOT NULL,
    frequency VARCHAR NOT NULL,
    n BIGINT NOT NULL,
    first_origin DATE NOT NULL,
    last_origin DATE NOT NULL,
    rmse DOUBLE NOT NULL,
    bias DOUBLE NOT NULL,
    crps DOUBLE,
    log_score DOUBLE,
    coverage_68 DOUBLE,
    coverage_90 DOUBLE,
    coverage_68_p_value DOUBLE,
    coverage_90_p_value DOUBLE,
    dm_statistic DOUBLE,
    dm_p_value DOUBLE
);
COMMENT ON TABLE all_forecast_scores IS 'The scores of every scoring, trials and earlier ones included. Query the view forecast_scores.';
COMMENT ON COLUMN all_forecast_scores.score_id IS 'The scoring; see scorings.';
COMMENT ON COLUMN all_forecast_scores.variable IS 'The study''s name for the variable.';
COMMENT ON COLUMN all_forecast_scores.measure IS '''model'': the variable as it enters, before any demeaning. ''yoy'': change over a year. ''quarterly'': the own figure of a quarterly series among months.';
COMMENT ON COLUMN all_forecast_scores.model IS '''study'', ''random_walk'', ''ar'', or the name that the study gives to a survey.';
COMMENT ON COLUMN all_forecast_scores.outcome IS 'Which outturn: ''first'', as first stored, or ''latest'', from the newest vintage.';
COMMENT ON COLUMN all_forecast_scores.horizon IS 'Periods ahead; 1 is the first that had not been published for the variable.';
COMMENT ON COLUMN all_forecast_scores.unit IS 'Unit of the forecasts and their errors.';
COMMENT ON COLUMN all_forecast_scores.frequency IS 'M, Q or A: what the horizon counts.';
COMMENT ON COLUMN all_forecast_scores.n IS 'Number of forecasts: those with an outturn, at the origins that all models have.';
COMMENT ON COLUMN all_forecast_scores.first_origin IS 'First day of the earliest of those origins.';
COMMENT ON COLUMN all_forecast_scores.last_origin IS 'First day of the latest.';
COMMENT ON COLUMN all_forecast_scores.rmse IS 'Root mean squared error of the mean forecast.';
COMMENT ON COLUMN all_forecast_scores.bias IS 'Mean of outturn less forecast: positive if the forecasts were too low.';
COMMENT ON COLUMN all_forecast_scores.crps IS 'Mean continuous ranked probability score; lower is better. NULL for a point forecast.';
COMMENT ON COLUMN all_forecast_scores.log_score IS 'Mean log predictive density at the outturn; higher is better. NULL for a point forecast.';
COMMENT ON COLUMN all_forecast_scores.coverage_68 IS 'Share of outturns from p16 to p84, as a share of 1. NULL for a point forecast.';
COMMENT ON COLUMN all_forecast_scores.coverage_90 IS 'Share of outturns from p05 to p95, as a share of 1. NULL for a point forecast.';
COMMENT ON COLUMN all_forecast_scores.coverage_68_p_value IS 'Two-sided test that it is 0.68; NULL for too few forecasts.';
COMMENT ON COLUMN all_forecast_scores.coverage_90_p_value IS 'Two-sided test that it is 0.9; NULL for too few forecasts.';
COMMENT ON COLUMN all_forecast_scores.dm_statistic IS 'Diebold-Mariano test of the study''s squared errors less this model''s: negative if the study did better. NULL for the study itself.';
COMMENT ON COLUMN all_forecast_scores.dm_p_value IS 'Its two-sided p-value; NULL if n is below 12 or 4 times the horizon.';

CREATE TABLE all_scored_forecasts (
    score_id VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    outcome VARCHAR NOT NULL,
    horizon BIGINT NOT NULL,
    unit VARCHAR NOT NULL,
    frequency VARCHAR NOT NULL,
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    origin DATE NOT NULL,
    period DATE NOT NULL,
    mean DOUBLE NOT NULL,
    p05 DOUBLE,
    p16 DOUBLE,
    p84 DOUBLE,
    p95 DOUBLE,
    outturn DOUBLE,
    outturn_date DATE,
    error DOUBLE,
    crps DOUBLE,
    log_score DOUBLE,
    pit DOUBLE,
    is_scored BOOLEAN NOT NULL
);
COMMENT ON TABLE all_scored_forecasts IS 'The forecasts of every scoring, trials and earlier ones included. Query the view scored_forecasts.';
COMMENT ON COLUMN all_scored_forecasts.score_id IS 'The scoring; see scorings.';
COMMENT ON COLUMN all_scored_forecasts.variable IS 'The study''s name for the variable.';
COMMENT ON COLUMN all_scored_forecasts.measure IS '''model'': the variable as it enters, before any demeaning. ''yoy'': change over a year. ''quarterly'': the own figure of a quarterly series among months.';
COMMENT ON COLUMN all_scored_forecasts.model IS '''study'', ''random_walk'', ''ar'', or the name that the study gives to a survey.';
COMMENT ON COLUMN all_scored_forecasts.outcome IS 'Which outturn: ''first'', as first stored, or ''latest'', from the newest vintage.';
COMMENT ON COLUMN all_scored_forecasts.horizon IS 'Periods ahead; 1 is the first that had not been published for the variable.';
COMMENT ON COLUMN all_scored_forecasts.unit IS 'Unit of the forecasts and their errors.';
COMMENT ON COLUMN all_scored_forecasts.frequency IS 'M, Q or A: what the horizon counts.';
COMMENT ON COLUMN all_scored_forecasts.run_id IS 'The study''s run at this origin; see runs.';
COMMENT ON COLUMN all_scored_forecasts.as_of IS 'The date of that run''s data.';
COMMENT ON COLUMN all_scored_forecasts.origin IS 'First day of the variable''s last period that had been published then.';
COMMENT ON COLUMN all_scored_forecasts.period IS 'First day of the period that is forecast.';
COMMENT ON COLUMN all_scored_forecasts.mean IS 'The forecast: the mean of the predictive distribution.';
COMMENT ON COLUMN all_scored_forecasts.p05 IS 'Its 5th percentile. NULL for a point forecast.';
COMMENT ON COLUMN all_scored_forecasts.p16 IS 'Its 16th percentile. NULL for a point forecast.';
COMMENT ON COLUMN all_scored_forecasts.p84 IS 'Its 84th percentile. NULL for a point forecast.';
COMMENT ON COLUMN all_scored_forecasts.p95 IS 'Its 95th percentile. NULL for a point forecast.';
COMMENT ON COLUMN all_scored_forecasts.outturn IS 'What was published; NULL if nothing has been.';
COMMENT ON COLUMN all_scored_forecasts.outturn_date IS 'The date of the vintage that it comes from.';
COMMENT ON COLUMN all_scored_forecasts.error IS 'The outturn less the mean.';
COMMENT ON COLUMN all_scored_forecasts.crps IS 'Continuous ranked probability score. NULL for a point forecast.';
COMMENT ON COLUMN all_scored_forecasts.log_score IS 'Log predictive density at the outturn. NULL for a point forecast.';
COMMENT ON COLUMN all_scored_forecasts.pit IS 'Predicted probability of a value below the outturn. NULL for a point forecast.';
COMMENT ON COLUMN all_scored_forecasts.is_scored IS 'Whether it counts in the scores: it has an outturn, and so do all models.';

CREATE VIEW scorings AS
SELECT *, NOT has_overrides AND row_number() OVER (
           PARTITION BY study ORDER BY has_overrides, has_retracted_inputs, requested_at DESC) = 1 AS is_current
FROM (
    SELECT score_id, study, settings_id, has_overrides, headline, as_of, warnings, version, created_at, requested_at,
           score_id IN (SELECT score_id FROM score_inputs JOIN vintages USING (vintage_key) WHERE is_retracted)
               AS has_retracted_inputs
    FROM score_records
    JOIN (SELECT score_id, max(requested_at) AS requested_at FROM score_requests GROUP BY score_id) USING (score_id)
);
COMMENT ON VIEW scorings IS 'A row each time that score came to another answer: for other data, dates or settings.';
COMMENT ON COLUMN scorings.score_id IS 'A hash of the study, its [score] table, its vintages and the dates asked for.';
COMMENT ON COLUMN scorings.study IS 'The study''s name.';
COMMENT ON COLUMN scorings.settings_id IS 'That of the runs which were scored.';
COMMENT ON COLUMN scorings.has_overrides IS 'Whether --set or --use changed the study, outside its [score] table.';
COMMENT ON COLUMN scorings.headline IS 'The variable whose new periods were the origins.';
COMMENT ON COLUMN scorings.as_of IS 'The newest vintage date of the study''s variables.';
COMMENT ON COLUMN scorings.warnings IS 'What was left out, and why.';
COMMENT ON COLUMN scorings.version IS 'The version of shockledger that made it.';
COMMENT ON COLUMN scorings.created_at IS 'When it was stored (UTC).';
COMMENT ON COLUMN scorings.requested_at IS 'When it was made, or last took another''s place (UTC).';
COMMENT ON COLUMN scorings.has_retracted_inputs IS 'Whether a vintage that it read has since been retracted.';
COMMENT ON COLUMN scorings.is_current IS 'Whether it is the study''s record: the last asked for without overrides, passing over retracted data.';

CREATE VIEW forecast_scores AS
SELECT study, scored.* FROM all_forecast_scores AS scored JOIN scorings USING (score_id) WHERE is_current;
COMMENT ON VIEW forecast_scores IS 'Each study''s record: how well it and its benchmarks forecast, in its current scoring.';
COMMENT ON COLUMN forecast_scores.study IS 'The study''s name.';
COMMENT ON COLUMN forecast_scores.score_id IS 'The scoring; see scorings.';
COMMENT ON COLUMN forecast_scores.variable IS 'The study''s name for the variable.';
COMMENT ON COLUMN forecast_scores.measure IS '''model'': the variable as it enters, before any demeaning. ''yoy'': change over a year. ''quarterly'': the own figure of a quarterly series among months.';
COMMENT ON COLUMN forecast_scores.model IS '''study'', ''random_walk'', ''ar'', or the name that the study gives to a survey.';
COMMENT ON COLUMN forecast_scores.outcome IS 'Which outturn: ''first'', as first stored, or ''latest'', from the newest vintage.';
COMMENT ON COLUMN forecast_scores.horizon IS 'Periods ahead; 1 is the first that had not been published for the variable.';
COMMENT ON COLUMN forecast_scores.unit IS 'Unit of the forecasts and their errors.';
COMMENT ON COLUMN forecast_scores.frequency IS 'M, Q or A: what the horizon counts.';
COMMENT ON COLUMN forecast_scores.n IS 'Number of forecasts: those with an outturn, at the origins that all models have.';
COMMENT ON COLUMN forecast_scores.first_origin IS 'First day of the earliest of those origins.';
COMMENT ON COLUMN forecast_scores.last_origin IS 'First day of the latest.';
COMMENT ON COLUMN forecast_scores.rmse IS 'Root mean squared error of the mean forecast.';
COMMENT ON COLUMN forecast_scores.bias IS 'Mean of outturn less forecast: positive if the forecasts were too low.';
COMMENT ON COLUMN forecast_scores.crps IS 'Mean continuous ranked probability score; lower is better. NULL for a point forecast.';
COMMENT ON COLUMN forecast_scores.log_score IS 'Mean log predictive density at the outturn; higher is better. NULL for a point forecast.';
COMMENT ON COLUMN forecast_scores.coverage_68 IS 'Share of outturns from p16 to p84, as a share of 1. NULL for a point forecast.';
COMMENT ON COLUMN forecast_scores.coverage_90 IS 'Share of outturns from p05 to p95, as a share of 1. NULL for a point forecast.';
COMMENT ON COLUMN forecast_scores.coverage_68_p_value IS 'Two-sided test that it is 0.68; NULL for too few forecasts.';
COMMENT ON COLUMN forecast_scores.coverage_90_p_value IS 'Two-sided test that it is 0.9; NULL for too few forecasts.';
COMMENT ON COLUMN forecast_scores.dm_statistic IS 'Diebold-Mariano test of the study''s squared errors less this model''s: negative if the study did better. NULL for the study itself.';
COMMENT ON COLUMN forecast_scores.dm_p_value IS 'Its two-sided p-value; NULL if n is below 12 or 4 times the horizon.';

CREATE VIEW scored_forecasts AS
SELECT study, scored.* FROM all_scored_forecasts AS scored JOIN scorings USING (score_id) WHERE is_current;
COMMENT ON VIEW scored_forecasts IS 'The forecasts behind forecast_scores, each beside an outturn.';
COMMENT ON COLUMN scored_forecasts.study IS 'The study''s name.';
COMMENT ON COLUMN scored_forecasts.score_id IS 'The scoring; see scorings.';
COMMENT ON COLUMN scored_forecasts.variable IS 'The study''s name for the variable.';
COMMENT ON COLUMN scored_forecasts.measure IS '''model'': the variable as it enters, before any demeaning. ''yoy'': change over a year. ''quarterly'': the own figure of a quarterly series among months.';
COMMENT ON COLUMN scored_forecasts.model IS '''study'', ''random_walk'', ''ar'', or the name that the study gives to a survey.';
COMMENT ON COLUMN scored_forecasts.outcome IS 'Which outturn: ''first'', as first stored, or ''latest'', from the newest vintage.';
COMMENT ON COLUMN scored_forecasts.horizon IS 'Periods ahead; 1 is the first that had not been published for the variable.';
COMMENT ON COLUMN scored_forecasts.unit IS 'Unit of the forecasts and their errors.';
COMMENT ON COLUMN scored_forecasts.frequency IS 'M, Q or A: what the horizon counts.';
COMMENT ON COLUMN scored_forecasts.run_id IS 'The study''s run at this origin; see runs.';
COMMENT ON COLUMN scored_forecasts.as_of IS 'The date of that run''s data.';
COMMENT ON COLUMN scored_forecasts.origin IS 'First day of the variable''s last period that had been published then.';
COMMENT ON COLUMN scored_forecasts.period IS 'First day of the period that is forecast.';
COMMENT ON COLUMN scored_forecasts.mean IS 'The forecast: the mean of the predictive distribution.';
COMMENT ON COLUMN scored_forecasts.p05 IS 'Its 5th percentile. NULL for a point forecast.';
COMMENT ON COLUMN scored_forecasts.p16 IS 'Its 16th percentile. NULL for a point forecast.';
COMMENT ON COLUMN scored_forecasts.p84 IS 'Its 84th percentile. NULL for a point forecast.';
COMMENT ON COLUMN scored_forecasts.p95 IS 'Its 95th percentile. NULL for a point forecast.';
COMMENT ON COLUMN scored_forecasts.outturn IS 'What was published; NULL if nothing has been.';
COMMENT ON COLUMN scored_forecasts.outturn_date IS 'The date of the vintage that it comes from.';
COMMENT ON COLUMN scored_forecasts.error IS 'The outturn less the mean.';
COMMENT ON COLUMN scored_forecasts.crps IS 'Continuous ranked probability score. NULL for a point forecast.';
COMMENT ON COLUMN scored_forecasts.log_score IS 'Log predictive density at the outturn. NULL for a point forecast.';
COMMENT ON COLUMN scored_forecasts.pit IS 'Predicted probability of a value below the outturn. NULL for a point forecast.';
COMMENT ON COLUMN scored_forecasts.is_scored IS 'Whether it counts in the scores: it has an outturn, and so do all models.';
