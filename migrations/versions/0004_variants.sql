CREATE TABLE variant_records (
    study VARCHAR NOT NULL,
    variant VARCHAR NOT NULL,
    run_id VARCHAR NOT NULL,
    baseline_id VARCHAR,
    changes JSON NOT NULL,
    recorded_at TIMESTAMP NOT NULL
);
COMMENT ON TABLE variant_records IS 'Each time that a variant was run. Query the view variants.';
COMMENT ON COLUMN variant_records.study IS 'The study''s name.';
COMMENT ON COLUMN variant_records.variant IS 'The variant''s name.';
COMMENT ON COLUMN variant_records.run_id IS 'The run; see runs.';
COMMENT ON COLUMN variant_records.baseline_id IS 'The baseline''s run id, stored or not; NULL if it cannot run, or is a trial that is not stored.';
COMMENT ON COLUMN variant_records.changes IS 'The keys that the variant sets.';
COMMENT ON COLUMN variant_records.recorded_at IS 'When (UTC).';

CREATE VIEW variants AS
SELECT variant_records.study, variant, run_id, as_of, baseline_id,
       coalesce(baseline_id IN (SELECT run_id FROM current_runs), false) AS is_current,
       baseline_id IS NULL OR baseline_id IN (SELECT run_id FROM runs WHERE has_overrides) AS is_trial, changes
FROM variant_records JOIN run_records USING (run_id)
QUALIFY row_number() OVER (
    PARTITION BY variant_records.study, variant, coalesce(baseline_id, run_id) ORDER BY recorded_at DESC) = 1;
COMMENT ON VIEW variants IS 'A row for each variant of each baseline run.';
COMMENT ON COLUMN variants.study IS 'The baseline''s name.';
COMMENT ON COLUMN variants.is_current IS 'Whether its baseline is the study''s current run.';
COMMENT ON COLUMN variants.variant IS 'The variant''s name.';
COMMENT ON COLUMN variants.run_id IS 'The variant''s run; see runs.';
COMMENT ON COLUMN variants.as_of IS 'The newest vintage date among the run''s inputs.';
COMMENT ON COLUMN variants.baseline_id IS 'The run id of the study without the variant, whether or not that run is stored. NULL if that cannot be run, or is a trial that was not.';
COMMENT ON COLUMN variants.changes IS 'The keys that the variant sets.';
COMMENT ON COLUMN variants.is_trial IS 'Whether its baseline is not a run of the study as written, as with --set or --use.';
