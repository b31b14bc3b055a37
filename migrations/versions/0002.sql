ALTER TABLE vintage_events ADD COLUMN doubt VARCHAR;
COMMENT ON COLUMN vintage_events.doubt IS 'Why the guard suspects the vintage; NULL if it does not.';
COMMENT ON COLUMN vintage_events.action IS '''load'', ''hold'', ''accept'', ''retract'' or ''reinstate''.';
COMMENT ON TABLE vintage_events IS
    'Loads, holds and retractions, in order. A vintage''s last event decides whether it can serve.';

CREATE OR REPLACE VIEW vintages AS
WITH last_events AS (
    SELECT vintage_key, max(sequence) AS sequence, arg_max(action, sequence) = 'retract' AS is_retracted,
           arg_max(action, sequence) = 'hold' AS is_held, arg_max_null(doubt, sequence) AS doubt
    FROM vintage_events GROUP BY vintage_key
)
SELECT vintage_id, series, vintage_date, dated_by, raw_sha256, loaded_at, frequency, title, unit, source,
       n_observations, first_period, last_period, is_retracted,
       NOT (is_retracted OR is_held) AND sequence = max(sequence) FILTER (NOT (is_retracted OR is_held))
           OVER (PARTITION BY series, vintage_date) AS is_serving,
       content_sha256, vintage_key, sequence, is_held, doubt
FROM vintage_records JOIN last_events USING (vintage_key);
COMMENT ON VIEW vintages IS 'A row per series and vintage, corrected, held and retracted ones included.';
COMMENT ON COLUMN vintages.is_held IS 'Whether the guard keeps it from runs until it is accepted.';
COMMENT ON COLUMN vintages.doubt IS 'Why the guard suspects it; NULL if it does not, or once it is accepted.';

COMMENT ON TABLE run_failures IS 'Dates on which a study could not run.';
ALTER TABLE run_failures ADD COLUMN has_overrides BOOLEAN;
COMMENT ON COLUMN run_failures.has_overrides IS 'Whether --set or --use changed the study; NULL if that is not known.';
COMMENT ON COLUMN source_checks.message IS 'Why it failed, or that the service does not offer the series.';

CREATE TABLE news (
    from_run VARCHAR NOT NULL,
    to_run VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    period DATE NOT NULL,
    component VARCHAR NOT NULL,
    series VARCHAR,
    observed_period DATE NOT NULL,
    kind VARCHAR NOT NULL,
    actual DOUBLE,
    expected DOUBLE,
    value DOUBLE NOT NULL
);
COMMENT ON TABLE news IS 'What each observation changed between two compared runs, with the earlier run''s parameters. Over one component and period, value adds up to updated less expected in the table expectations.';
COMMENT ON COLUMN news.from_run IS 'The earlier run.';
COMMENT ON COLUMN news.to_run IS 'The later run.';
COMMENT ON COLUMN news.variable IS 'The study''s name for the variable.';
COMMENT ON COLUMN news.measure IS '''model'': the variable as it enters. ''yoy'': change over a year. ''relative'': less its base-period value. ''quarterly'': a quarterly series'' own figure over the three months to this one.';
COMMENT ON COLUMN news.period IS 'First day of the period.';
COMMENT ON COLUMN news.component IS 'A shock, or ''total'' for the variable.';
COMMENT ON COLUMN news.series IS 'The stored series; NULL for the effect of a later start.';
COMMENT ON COLUMN news.observed_period IS 'First day of the observation''s period; of several, the last one''s.';
COMMENT ON COLUMN news.kind IS '''new'', ''revised'', ''withdrawn'', or ''initial'' for a change of the initial rows.';
COMMENT ON COLUMN news.actual IS 'The observation in the model''s units; if differenced, its change on the last.';
COMMENT ON COLUMN news.expected IS 'What the model expected of a new one; what a revised one was before.';
COMMENT ON COLUMN news.value IS 'The effect on this component: a mean over draws.';

CREATE TABLE expectations (
    from_run VARCHAR NOT NULL,
    to_run VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    period DATE NOT NULL,
    component VARCHAR NOT NULL,
    earlier DOUBLE NOT NULL,
    expected DOUBLE NOT NULL,
    updated DOUBLE NOT NULL
);
COMMENT ON TABLE expectations IS 'The headline and its components as the earlier of two compared runs sees them: means over its draws.';
COMMENT ON COLUMN expectations.from_run IS 'The earlier run.';
COMMENT ON COLUMN expectations.to_run IS 'The later run.';
COMMENT ON COLUMN expectations.variable IS 'The study''s name for the variable.';
COMMENT ON COLUMN expectations.measure IS '''model'': the variable as it enters. ''yoy'': change over a year. ''relative'': less its base-period value. ''quarterly'': a quarterly series'' own figure over the three months to this one.';
COMMENT ON COLUMN expectations.period IS 'First day of the period.';
COMMENT ON COLUMN expectations.component IS 'A shock, or ''total'' for the variable.';
COMMENT ON COLUMN expectations.earlier IS 'In the earlier run''s own last period.';
COMMENT ON COLUMN expectations.expected IS 'In this period, given the earlier run''s data.';
COMMENT ON COLUMN expectations.updated IS 'In this period, given the later run''s data.';

ALTER TABLE decompositions ADD COLUMN is_estimated BOOLEAN DEFAULT false;

CREATE OR REPLACE VIEW latest_decompositions AS
SELECT * FROM decompositions WHERE estimator = 'main' AND run_id IN (SELECT run_id FROM latest_runs);
COMMENT ON VIEW latest_decompositions IS 'The main rows of decompositions for each of latest_runs.';

CREATE OR REPLACE VIEW real_time_decompositions AS
SELECT study, settings_id, is_current, variable, measure, unit, frequency, period, component, as_of, run_id,
       observed, estimate, p16, p84, lower_bound, upper_bound,
       row_number() OVER history AS release_number,
       first_value(as_of) OVER history AS first_as_of,
       first_value(estimate) OVER history AS first_estimate,
       last_value(as_of) OVER history AS latest_as_of,
       last_value(estimate) OVER history AS latest_estimate, is_estimated
FROM decompositions JOIN (SELECT run_id, settings_id, is_current FROM real_time_runs) USING (run_id)
WHERE estimator = 'main'
WINDOW history AS (
    PARTITION BY study, settings_id, variable, measure, period, component ORDER BY as_of
    ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
);
COMMENT ON VIEW real_time_decompositions IS
    'Each period''s decomposition as estimated at each as_of, beside its first and its latest estimate.';

COMMENT ON COLUMN decompositions.is_estimated IS 'Whether the variable was not published for this period, so that observed is the model''s estimate.';
COMMENT ON COLUMN latest_decompositions.is_estimated IS 'Whether the variable was not published for this period, so that observed is the model''s estimate.';
COMMENT ON COLUMN real_time_decompositions.is_estimated IS 'Whether the variable was not published for this period, so that observed is the model''s estimate.';
COMMENT ON COLUMN revisions.measure IS '''model'': the variable as it enters. ''yoy'': change over a year. ''relative'': less its base-period value. ''quarterly'': a quarterly series'' own figure over the three months to this one.';
COMMENT ON COLUMN decompositions.measure IS '''model'': the variable as it enters. ''yoy'': change over a year. ''relative'': less its base-period value. ''quarterly'': a quarterly series'' own figure over the three months to this one.';
COMMENT ON COLUMN shares.measure IS '''model'': the variable as it enters. ''yoy'': change over a year. ''relative'': less its base-period value. ''quarterly'': a quarterly series'' own figure over the three months to this one.';
COMMENT ON COLUMN forecasts.measure IS '''model'': the variable as it enters. ''yoy'': change over a year. ''relative'': less its base-period value. ''quarterly'': a quarterly series'' own figure over the three months to this one.';
COMMENT ON COLUMN latest_decompositions.measure IS '''model'': the variable as it enters. ''yoy'': change over a year. ''relative'': less its base-period value. ''quarterly'': a quarterly series'' own figure over the three months to this one.';
COMMENT ON COLUMN real_time_decompositions.measure IS '''model'': the variable as it enters. ''yoy'': change over a year. ''relative'': less its base-period value. ''quarterly'': a quarterly series'' own figure over the three months to this one.';
