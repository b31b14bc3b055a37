CREATE TABLE forecast_decompositions (
    run_id VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    scenario VARCHAR NOT NULL,
    unit VARCHAR,
    frequency VARCHAR NOT NULL,
    origin DATE NOT NULL,
    horizon BIGINT NOT NULL,
    period DATE NOT NULL,
    timing VARCHAR NOT NULL,
    component VARCHAR NOT NULL,
    total DOUBLE,
    estimator VARCHAR NOT NULL,
    estimate DOUBLE,
    mean DOUBLE,
    median DOUBLE,
    p05 DOUBLE,
    p16 DOUBLE,
    p84 DOUBLE,
    p95 DOUBLE,
    lower_bound DOUBLE,
    upper_bound DOUBLE,
    ci_lower DOUBLE,
    ci_upper DOUBLE,
    ci_level DOUBLE
);
COMMENT ON TABLE forecast_decompositions IS 'A forecast split into components. Over one scenario, period, timing and estimator, estimate adds up to total.';
COMMENT ON COLUMN forecast_decompositions.run_id IS 'The run; see runs.';
COMMENT ON COLUMN forecast_decompositions.variable IS 'The study''s name for the variable.';
COMMENT ON COLUMN forecast_decompositions.measure IS '''model'': the variable as it enters. ''yoy'': change over a year. ''relative'': less its base-period value. ''quarterly'': a quarterly series'' own figure over the three months to this one.';
COMMENT ON COLUMN forecast_decompositions.scenario IS '''unconditional'', a scenario''s name, or the kind of forecaster.';
COMMENT ON COLUMN forecast_decompositions.unit IS 'Unit of the numbers in this row.';
COMMENT ON COLUMN forecast_decompositions.frequency IS 'M, Q or A.';
COMMENT ON COLUMN forecast_decompositions.origin IS 'First day of the last period that the forecast knows.';
COMMENT ON COLUMN forecast_decompositions.horizon IS 'Periods after the origin; 0 is the origin itself.';
COMMENT ON COLUMN forecast_decompositions.period IS 'First day of the period.';
COMMENT ON COLUMN forecast_decompositions.timing IS '''past'': what shocks up to the origin still add, and the deterministic part. ''future'': what later shocks add. ''both'': the whole forecast.';
COMMENT ON COLUMN forecast_decompositions.component IS 'A shock, a label, ''trend'', ''gap'', ''deterministic'', an exogenous term or ''residual''.';
COMMENT ON COLUMN forecast_decompositions.total IS 'The estimate of all components together, for this timing.';
COMMENT ON COLUMN forecast_decompositions.estimator IS '''main'' for the method''s own result; alternatives have rows of their own.';
COMMENT ON COLUMN forecast_decompositions.estimate IS 'The point estimate: a posterior median, a point value, the mean over rotations or a filtered mean.';
COMMENT ON COLUMN forecast_decompositions.mean IS 'Mean over draws, or over admissible rotations.';
COMMENT ON COLUMN forecast_decompositions.median IS 'Median over draws.';
COMMENT ON COLUMN forecast_decompositions.p05 IS '5th percentile over draws.';
COMMENT ON COLUMN forecast_decompositions.p16 IS '16th percentile over draws.';
COMMENT ON COLUMN forecast_decompositions.p84 IS '84th percentile over draws.';
COMMENT ON COLUMN forecast_decompositions.p95 IS '95th percentile over draws.';
COMMENT ON COLUMN forecast_decompositions.lower_bound IS 'Lower end of the identified set at the point estimate.';
COMMENT ON COLUMN forecast_decompositions.upper_bound IS 'Upper end of the identified set at the point estimate.';
COMMENT ON COLUMN forecast_decompositions.ci_lower IS 'Lower end of the confidence or robust credible interval.';
COMMENT ON COLUMN forecast_decompositions.ci_upper IS 'Upper end of the confidence or robust credible interval.';
COMMENT ON COLUMN forecast_decompositions.ci_level IS 'Coverage of that interval, as a share of 1.';

CREATE TABLE group_revisions (
    from_run VARCHAR NOT NULL,
    to_run VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    period DATE NOT NULL,
    component VARCHAR NOT NULL,
    cause VARCHAR NOT NULL,
    value DOUBLE,
    mc_error DOUBLE
);
COMMENT ON TABLE group_revisions IS 'As revisions, for the estimator ''grouped'', where two runs have the same groups.';
COMMENT ON COLUMN group_revisions.from_run IS 'The earlier run.';
COMMENT ON COLUMN group_revisions.to_run IS 'The later run.';
COMMENT ON COLUMN group_revisions.variable IS 'The study''s name for the variable.';
COMMENT ON COLUMN group_revisions.measure IS '''model'': the variable as it enters. ''yoy'': change over a year. ''relative'': less its base-period value. ''quarterly'': a quarterly series'' own figure over the three months to this one.';
COMMENT ON COLUMN group_revisions.period IS 'First day of the period.';
COMMENT ON COLUMN group_revisions.component IS 'A group, or a component in none.';
COMMENT ON COLUMN group_revisions.cause IS 'revised_data, reestimation, new_data or rebasing; ''unsplit'' where causes cannot be told apart.';
COMMENT ON COLUMN group_revisions.value IS 'The part of the change that is due to this cause.';
COMMENT ON COLUMN group_revisions.mc_error IS 'Its simulation standard error.';
