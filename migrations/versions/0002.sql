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
