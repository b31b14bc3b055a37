CREATE VIEW vintages AS
WITH last_events AS (
    SELECT vintage_key, max(sequence) AS sequence, arg_max(action, sequence) = 'retract' AS is_retracted
    FROM vintage_events GROUP BY vintage_key
)
SELECT vintage_id, series, vintage_date, dated_by, raw_sha256, loaded_at, frequency, title, unit, source,
       n_observations, first_period, last_period, is_retracted,
       NOT is_retracted AND sequence = max(sequence) FILTER (NOT is_retracted)
           OVER (PARTITION BY series, vintage_date) AS is_serving,
       content_sha256, vintage_key, sequence
FROM vintage_records JOIN last_events USING (vintage_key);
COMMENT ON VIEW vintages IS 'A row per series and vintage, corrected and retracted ones included.';
COMMENT ON COLUMN vintages.is_retracted IS 'Whether it was withdrawn from new runs.';
COMMENT ON COLUMN vintages.is_serving IS 'Whether it is the one that new runs read for its date.';

CREATE VIEW series AS
SELECT series,
       arg_max(title, (vintage_date, sequence)) AS title,
       arg_max(unit, (vintage_date, sequence)) AS unit,
       any_value(frequency) AS frequency,
       arg_max(source, (vintage_date, sequence)) AS source,
       count(*) FILTER (is_serving) AS n_vintages,
       max(vintage_date) FILTER (is_serving) AS newest_vintage,
       arg_max_null(first_period, vintage_date) FILTER (is_serving) AS first_period,
       arg_max_null(last_period, vintage_date) FILTER (is_serving) AS last_period
FROM vintages GROUP BY series;
COMMENT ON VIEW series IS 'A row per series, described by its newest vintage.';
COMMENT ON COLUMN series.n_vintages IS 'Number of vintages that serve.';
COMMENT ON COLUMN series.newest_vintage IS 'Date of the newest of them.';

CREATE MACRO as_of(d) AS TABLE
SELECT series, period, value
FROM (
    SELECT series, arg_max(vintage_key, vintage_date) AS vintage_key
    FROM vintages WHERE is_serving AND vintage_date <= CAST(d AS DATE) GROUP BY series
) JOIN observations USING (vintage_key);
COMMENT ON MACRO TABLE as_of IS 'Every series as known on a date: its latest vintage dated then or earlier.';

CREATE VIEW runs AS
SELECT run_id, study, method, as_of, spec, has_overrides, created_at,
       country, headline, command, version, method_version, settings_id, draws_sha256,
       run_id IN (SELECT run_id FROM run_inputs JOIN vintages USING (vintage_id) WHERE is_retracted)
           AS has_retracted_inputs
FROM run_records
JOIN (SELECT run_id, bool_and(has_overrides) AS has_overrides FROM run_requests GROUP BY run_id) USING (run_id);
COMMENT ON VIEW runs IS 'A row per run: one study on one set of vintages.';
COMMENT ON COLUMN runs.has_retracted_inputs IS 'Whether a vintage that it read has since been retracted.';

CREATE VIEW latest_runs AS
SELECT * FROM runs WHERE NOT has_overrides
QUALIFY row_number() OVER (PARTITION BY study ORDER BY as_of DESC NULLS LAST, created_at DESC) = 1;
COMMENT ON VIEW latest_runs IS 'Each study''s run without overrides that has the newest as_of, then created_at.';

CREATE VIEW current_runs AS
SELECT runs.* FROM runs
JOIN (SELECT run_id, max(requested_at) AS asked FROM run_requests WHERE NOT has_overrides GROUP BY run_id) USING (run_id)
QUALIFY row_number() OVER (PARTITION BY study ORDER BY has_retracted_inputs, as_of DESC NULLS LAST, asked DESC) = 1;
COMMENT ON VIEW current_runs IS
    'The run that reports use for each study: as latest_runs, but it passes over retracted data, and follows a study that was edited back.';

CREATE VIEW latest_decompositions AS
SELECT * FROM decompositions WHERE estimator = 'main' AND run_id IN (SELECT run_id FROM latest_runs);
COMMENT ON VIEW latest_decompositions IS 'The main rows of decompositions for each of latest_runs.';

CREATE VIEW real_time_runs AS
SELECT *, settings_id IN (SELECT settings_id FROM current_runs) AS is_current
FROM runs WHERE NOT has_retracted_inputs
QUALIFY row_number() OVER (PARTITION BY settings_id, as_of ORDER BY created_at DESC) = 1;
COMMENT ON VIEW real_time_runs IS 'The newest run for each settings_id and as_of, leaving out retracted data.';
COMMENT ON COLUMN real_time_runs.is_current IS 'Whether these are the settings of the study''s current run.';

CREATE VIEW real_time_decompositions AS
SELECT study, settings_id, is_current, variable, measure, unit, frequency, period, component, as_of, run_id,
       observed, estimate, p16, p84, lower_bound, upper_bound,
       row_number() OVER history AS release_number,
       first_value(as_of) OVER history AS first_as_of,
       first_value(estimate) OVER history AS first_estimate,
       last_value(as_of) OVER history AS latest_as_of,
       last_value(estimate) OVER history AS latest_estimate
FROM decompositions JOIN (SELECT run_id, settings_id, is_current FROM real_time_runs) USING (run_id)
WHERE estimator = 'main'
WINDOW history AS (
    PARTITION BY study, settings_id, variable, measure, period, component ORDER BY as_of
    ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
);
COMMENT ON VIEW real_time_decompositions IS
    'Each period''s decomposition as estimated at each as_of, beside its first and its latest estimate.';
COMMENT ON COLUMN real_time_decompositions.release_number IS '1 for the first stored estimate of this period.';
COMMENT ON COLUMN real_time_decompositions.first_as_of IS 'When this period was first estimated.';
COMMENT ON COLUMN real_time_decompositions.first_estimate IS 'The estimate made then.';
COMMENT ON COLUMN real_time_decompositions.latest_as_of IS 'When this period was last estimated.';
COMMENT ON COLUMN real_time_decompositions.latest_estimate IS 'The estimate made then.';
