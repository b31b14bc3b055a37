CREATE TABLE vintage_records (
    vintage_key BIGINT NOT NULL,
    vintage_id VARCHAR NOT NULL,
    series VARCHAR NOT NULL,
    frequency VARCHAR NOT NULL,
    title VARCHAR,
    unit VARCHAR,
    source VARCHAR,
    vintage_date DATE NOT NULL,
    dated_by VARCHAR NOT NULL,
    raw_sha256 VARCHAR,
    content_sha256 VARCHAR NOT NULL,
    n_observations BIGINT NOT NULL,
    first_period DATE,
    last_period DATE,
    loaded_at TIMESTAMP NOT NULL
);
COMMENT ON TABLE vintage_records IS 'Every vintage ever loaded. Query the view vintages.';
COMMENT ON COLUMN vintage_records.vintage_key IS 'A short number for the vintage, valid within this warehouse.';
COMMENT ON COLUMN vintage_records.vintage_id IS 'A hash of series, vintage date and values.';
COMMENT ON COLUMN vintage_records.series IS 'The series'' name, matched without regard to case.';
COMMENT ON COLUMN vintage_records.frequency IS 'D, W, M, Q or A.';
COMMENT ON COLUMN vintage_records.title IS 'The series'' name in words.';
COMMENT ON COLUMN vintage_records.unit IS 'Unit of the values.';
COMMENT ON COLUMN vintage_records.source IS 'The service or kind of file that it came from.';
COMMENT ON COLUMN vintage_records.vintage_date IS 'The day from which this vintage was known.';
COMMENT ON COLUMN vintage_records.dated_by IS 'Whose date it is: ''publisher'', ''user'' or ''first_seen''.';
COMMENT ON COLUMN vintage_records.raw_sha256 IS 'The archived body that it was read from; see raw_files.';
COMMENT ON COLUMN vintage_records.content_sha256 IS 'A hash of the values alone.';
COMMENT ON COLUMN vintage_records.n_observations IS 'Number of periods with a value.';
COMMENT ON COLUMN vintage_records.first_period IS 'First period with a value.';
COMMENT ON COLUMN vintage_records.last_period IS 'Last period with a value.';
COMMENT ON COLUMN vintage_records.loaded_at IS 'When it was stored (UTC).';

CREATE TABLE vintage_events (
    sequence BIGINT NOT NULL,
    vintage_key BIGINT NOT NULL,
    action VARCHAR NOT NULL,
    happened_at TIMESTAMP NOT NULL
);
COMMENT ON TABLE vintage_events IS 'Loads and retractions, in order. A vintage''s last event decides whether it can serve.';
COMMENT ON COLUMN vintage_events.sequence IS 'Position in the order of events.';
COMMENT ON COLUMN vintage_events.vintage_key IS 'A short number for the vintage, valid within this warehouse.';
COMMENT ON COLUMN vintage_events.action IS '''load'', ''retract'' or ''reinstate''.';
COMMENT ON COLUMN vintage_events.happened_at IS 'When (UTC).';

CREATE TABLE observations (
    vintage_key BIGINT NOT NULL,
    period DATE NOT NULL,
    value DOUBLE NOT NULL
);
COMMENT ON TABLE observations IS 'The values of every vintage. Query as_of(date).';
COMMENT ON COLUMN observations.vintage_key IS 'A short number for the vintage, valid within this warehouse.';
COMMENT ON COLUMN observations.period IS 'First day of the period.';
COMMENT ON COLUMN observations.value IS 'The value as published.';

CREATE TABLE raw_files (
    raw_sha256 VARCHAR NOT NULL PRIMARY KEY,
    origin VARCHAR NOT NULL,
    status BIGINT,
    n_bytes BIGINT NOT NULL,
    retrieved_at TIMESTAMP NOT NULL
);
COMMENT ON TABLE raw_files IS 'The bodies archived under raw/.';
COMMENT ON COLUMN raw_files.raw_sha256 IS 'SHA-256 of the body, and its file name.';
COMMENT ON COLUMN raw_files.origin IS 'Its address without any key, or its file name.';
COMMENT ON COLUMN raw_files.status IS 'HTTP status; NULL for a file.';
COMMENT ON COLUMN raw_files.n_bytes IS 'Size before compression.';
COMMENT ON COLUMN raw_files.retrieved_at IS 'When it was first fetched or read (UTC).';

CREATE TABLE source_checks (
    series VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    checked_at TIMESTAMP NOT NULL,
    outcome VARCHAR NOT NULL,
    message VARCHAR
);
COMMENT ON TABLE source_checks IS 'Each attempt to refresh a series or to import a file from the inbox.';
COMMENT ON COLUMN source_checks.series IS 'The series, or the name of the inbox file.';
COMMENT ON COLUMN source_checks.source IS 'The service that was asked.';
COMMENT ON COLUMN source_checks.checked_at IS 'When (UTC).';
COMMENT ON COLUMN source_checks.outcome IS '''new'', ''unchanged'' or ''failed''.';
COMMENT ON COLUMN source_checks.message IS 'Why it failed.';

CREATE TABLE run_records (
    run_id VARCHAR NOT NULL PRIMARY KEY,
    study VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    method_version BIGINT NOT NULL,
    as_of DATE,
    spec JSON NOT NULL,
    settings_id VARCHAR NOT NULL,
    country VARCHAR,
    headline VARCHAR,
    command VARCHAR NOT NULL,
    version VARCHAR NOT NULL,
    draws_sha256 VARCHAR,
    results_sha256 VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);
COMMENT ON TABLE run_records IS 'Every stored run. Query the view runs.';
COMMENT ON COLUMN run_records.run_id IS 'A hash of the resolved study, its vintages and the method''s version.';
COMMENT ON COLUMN run_records.study IS 'The study''s name.';
COMMENT ON COLUMN run_records.method IS 'The study''s method.';
COMMENT ON COLUMN run_records.method_version IS 'Rises when a change to the method changes its numbers.';
COMMENT ON COLUMN run_records.as_of IS 'The newest vintage date among the run''s inputs.';
COMMENT ON COLUMN run_records.spec IS 'The resolved study, defaults included.';
COMMENT ON COLUMN run_records.settings_id IS 'A hash of the study and the method''s version: equal across vintages.';
COMMENT ON COLUMN run_records.country IS 'The study''s country.';
COMMENT ON COLUMN run_records.headline IS 'The study''s headline variable.';
COMMENT ON COLUMN run_records.command IS 'The command that makes this run.';
COMMENT ON COLUMN run_records.version IS 'The version of shockledger that made it.';
COMMENT ON COLUMN run_records.draws_sha256 IS 'Name of its file under draws/.';
COMMENT ON COLUMN run_records.results_sha256 IS 'A hash of its result rows, by which verify notices a change.';
COMMENT ON COLUMN run_records.created_at IS 'When it was stored (UTC).';

CREATE TABLE run_requests (
    run_id VARCHAR NOT NULL,
    has_overrides BOOLEAN NOT NULL,
    requested_at TIMESTAMP NOT NULL
);
COMMENT ON TABLE run_requests IS 'How each run was asked for, and when a stored one was asked for again in place of another.';
COMMENT ON COLUMN run_requests.run_id IS 'The run; see runs.';
COMMENT ON COLUMN run_requests.has_overrides IS 'Whether --set or --use changed the study.';
COMMENT ON COLUMN run_requests.requested_at IS 'When (UTC).';

CREATE TABLE run_inputs (
    run_id VARCHAR NOT NULL,
    series VARCHAR NOT NULL,
    vintage_id VARCHAR NOT NULL,
    vintage_date DATE NOT NULL
);
COMMENT ON TABLE run_inputs IS 'The exact vintages that each run read.';
COMMENT ON COLUMN run_inputs.run_id IS 'The run; see runs.';
COMMENT ON COLUMN run_inputs.series IS 'The series'' name, matched without regard to case.';
COMMENT ON COLUMN run_inputs.vintage_id IS 'A hash of series, vintage date and values.';
COMMENT ON COLUMN run_inputs.vintage_date IS 'The day from which this vintage was known.';

CREATE TABLE run_failures (
    run_id VARCHAR NOT NULL,
    study VARCHAR NOT NULL,
    as_of DATE,
    message VARCHAR NOT NULL,
    failed_at TIMESTAMP NOT NULL
);
COMMENT ON TABLE run_failures IS 'Dates on which a backfill or a scheduled rerun could not run a study.';
COMMENT ON COLUMN run_failures.run_id IS 'The id that the run would have had.';
COMMENT ON COLUMN run_failures.study IS 'The study''s name.';
COMMENT ON COLUMN run_failures.as_of IS 'The newest vintage date among the run''s inputs.';
COMMENT ON COLUMN run_failures.message IS 'The reason.';
COMMENT ON COLUMN run_failures.failed_at IS 'When (UTC).';

CREATE TABLE figures (
    run_id VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    title VARCHAR NOT NULL,
    spec JSON NOT NULL
);
COMMENT ON TABLE figures IS 'The figures of each run''s report.';
COMMENT ON COLUMN figures.run_id IS 'The run; see runs.';
COMMENT ON COLUMN figures.name IS 'The figure''s name, which is also its file name.';
COMMENT ON COLUMN figures.title IS 'Its title.';
COMMENT ON COLUMN figures.spec IS 'Its Vega-Lite specification, data included.';

CREATE TABLE revisions (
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
COMMENT ON TABLE revisions IS 'Why estimate changed between two runs. Over the causes, value adds up to the change.';
COMMENT ON COLUMN revisions.from_run IS 'The earlier run.';
COMMENT ON COLUMN revisions.to_run IS 'The later run.';
COMMENT ON COLUMN revisions.variable IS 'The study''s name for the variable.';
COMMENT ON COLUMN revisions.measure IS '''model'': the variable as it enters. ''yoy'': change over a year. ''relative'': less its base-period value.';
COMMENT ON COLUMN revisions.period IS 'First day of the period.';
COMMENT ON COLUMN revisions.component IS 'A shock, a label, ''trend'', ''gap'', ''deterministic'', an exogenous term or ''residual''.';
COMMENT ON COLUMN revisions.cause IS 'revised_data, reestimation, new_data or rebasing; ''unsplit'' where causes cannot be told apart.';
COMMENT ON COLUMN revisions.value IS 'The part of the change that is due to this cause.';
COMMENT ON COLUMN revisions.mc_error IS 'Its simulation standard error.';

CREATE TABLE revised_observations (
    from_run VARCHAR NOT NULL,
    to_run VARCHAR NOT NULL,
    series VARCHAR NOT NULL,
    frequency VARCHAR NOT NULL,
    period DATE NOT NULL,
    old_value DOUBLE,
    new_value DOUBLE,
    revision DOUBLE,
    unit VARCHAR NOT NULL,
    component VARCHAR,
    effect DOUBLE
);
COMMENT ON TABLE revised_observations IS 'The revisions of input values that matter most between two compared runs, in order.';
COMMENT ON COLUMN revised_observations.from_run IS 'The earlier run.';
COMMENT ON COLUMN revised_observations.to_run IS 'The later run.';
COMMENT ON COLUMN revised_observations.series IS 'The series'' name, matched without regard to case.';
COMMENT ON COLUMN revised_observations.frequency IS 'D, W, M, Q or A.';
COMMENT ON COLUMN revised_observations.period IS 'First day of the period.';
COMMENT ON COLUMN revised_observations.old_value IS 'The value that the earlier run read.';
COMMENT ON COLUMN revised_observations.new_value IS 'The value that the later run read.';
COMMENT ON COLUMN revised_observations.revision IS 'The change, net of any rebasing, in the unit of the next column.';
COMMENT ON COLUMN revised_observations.unit IS 'What revision measures.';
COMMENT ON COLUMN revised_observations.component IS 'The headline component that it moves most, where that was computed.';
COMMENT ON COLUMN revised_observations.effect IS 'By how much, in the earlier run''s last period, with parameters held fixed.';

CREATE TABLE replication_checks (
    paper VARCHAR NOT NULL,
    exhibit VARCHAR NOT NULL,
    item VARCHAR NOT NULL,
    published DOUBLE,
    ours DOUBLE,
    tolerance DOUBLE,
    verdict VARCHAR NOT NULL,
    remark VARCHAR,
    run_ids VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);
COMMENT ON TABLE replication_checks IS 'Published numbers beside ours, from replicate.';
COMMENT ON COLUMN replication_checks.paper IS 'The paper''s name in replicate.';
COMMENT ON COLUMN replication_checks.exhibit IS 'The figure or table.';
COMMENT ON COLUMN replication_checks.item IS 'What is compared.';
COMMENT ON COLUMN replication_checks.published IS 'The paper''s number.';
COMMENT ON COLUMN replication_checks.ours IS 'Our number.';
COMMENT ON COLUMN replication_checks.tolerance IS 'The largest difference that counts as a match.';
COMMENT ON COLUMN replication_checks.verdict IS '''matched'', ''differs'' or ''context''.';
COMMENT ON COLUMN replication_checks.remark IS 'Why it differs, or how it was compared.';
COMMENT ON COLUMN replication_checks.run_ids IS 'The runs behind our number, separated by spaces.';
COMMENT ON COLUMN replication_checks.created_at IS 'When (UTC).';

CREATE TABLE decompositions (
    run_id VARCHAR NOT NULL,
    study VARCHAR NOT NULL,
    as_of DATE,
    variable VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    unit VARCHAR NOT NULL,
    frequency VARCHAR NOT NULL,
    period DATE NOT NULL,
    component VARCHAR NOT NULL,
    observed DOUBLE,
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
COMMENT ON TABLE decompositions IS 'A variable split into components. Over one period and estimator, estimate adds up to observed.';
COMMENT ON COLUMN decompositions.run_id IS 'The run; see runs.';
COMMENT ON COLUMN decompositions.study IS 'The study''s name.';
COMMENT ON COLUMN decompositions.as_of IS 'The newest vintage date among the run''s inputs.';
COMMENT ON COLUMN decompositions.variable IS 'The study''s name for the variable.';
COMMENT ON COLUMN decompositions.measure IS '''model'': the variable as it enters. ''yoy'': change over a year. ''relative'': less its base-period value.';
COMMENT ON COLUMN decompositions.unit IS 'Unit of observed and of the estimates.';
COMMENT ON COLUMN decompositions.frequency IS 'M, Q or A.';
COMMENT ON COLUMN decompositions.period IS 'First day of the period.';
COMMENT ON COLUMN decompositions.component IS 'A shock, a label, ''trend'', ''gap'', ''deterministic'', an exogenous term or ''residual''.';
COMMENT ON COLUMN decompositions.observed IS 'The total that is split.';
COMMENT ON COLUMN decompositions.estimator IS '''main'' for the method''s own result; alternatives have rows of their own.';
COMMENT ON COLUMN decompositions.estimate IS 'The point estimate: a posterior median, a point value, the mean over rotations or a filtered mean.';
COMMENT ON COLUMN decompositions.mean IS 'Mean over draws, or over admissible rotations.';
COMMENT ON COLUMN decompositions.median IS 'Median over draws.';
COMMENT ON COLUMN decompositions.p05 IS '5th percentile over draws.';
COMMENT ON COLUMN decompositions.p16 IS '16th percentile over draws.';
COMMENT ON COLUMN decompositions.p84 IS '84th percentile over draws.';
COMMENT ON COLUMN decompositions.p95 IS '95th percentile over draws.';
COMMENT ON COLUMN decompositions.lower_bound IS 'Lower end of the identified set at the point estimate.';
COMMENT ON COLUMN decompositions.upper_bound IS 'Upper end of the identified set at the point estimate.';
COMMENT ON COLUMN decompositions.ci_lower IS 'Lower end of the confidence or robust credible interval.';
COMMENT ON COLUMN decompositions.ci_upper IS 'Upper end of the confidence or robust credible interval.';
COMMENT ON COLUMN decompositions.ci_level IS 'Coverage of that interval, as a share of 1.';

CREATE TABLE shares (
    run_id VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    component VARCHAR NOT NULL,
    from_period DATE NOT NULL,
    to_period DATE NOT NULL,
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
    ci_level DOUBLE,
    share_of_medians DOUBLE,
    probability_largest DOUBLE,
    mc_error DOUBLE
);
COMMENT ON TABLE shares IS 'A shock''s share of all shocks'' summed contributions over a window, computed per draw.';
COMMENT ON COLUMN shares.run_id IS 'The run; see runs.';
COMMENT ON COLUMN shares.variable IS 'The study''s name for the variable.';
COMMENT ON COLUMN shares.measure IS '''model'': the variable as it enters. ''yoy'': change over a year. ''relative'': less its base-period value.';
COMMENT ON COLUMN shares.component IS 'A shock, a label, ''trend'', ''gap'', ''deterministic'', an exogenous term or ''residual''.';
COMMENT ON COLUMN shares.from_period IS 'First day of the window''s first period.';
COMMENT ON COLUMN shares.to_period IS 'First day of the window''s last period.';
COMMENT ON COLUMN shares.estimator IS '''main'' for the method''s own result; alternatives have rows of their own.';
COMMENT ON COLUMN shares.estimate IS 'The point estimate: a posterior median, a point value, the mean over rotations or a filtered mean.';
COMMENT ON COLUMN shares.mean IS 'Mean over draws, or over admissible rotations.';
COMMENT ON COLUMN shares.median IS 'Median over draws.';
COMMENT ON COLUMN shares.p05 IS '5th percentile over draws.';
COMMENT ON COLUMN shares.p16 IS '16th percentile over draws.';
COMMENT ON COLUMN shares.p84 IS '84th percentile over draws.';
COMMENT ON COLUMN shares.p95 IS '95th percentile over draws.';
COMMENT ON COLUMN shares.lower_bound IS 'Lower end of the identified set at the point estimate.';
COMMENT ON COLUMN shares.upper_bound IS 'Upper end of the identified set at the point estimate.';
COMMENT ON COLUMN shares.ci_lower IS 'Lower end of the confidence or robust credible interval.';
COMMENT ON COLUMN shares.ci_upper IS 'Upper end of the confidence or robust credible interval.';
COMMENT ON COLUMN shares.ci_level IS 'Coverage of that interval, as a share of 1.';
COMMENT ON COLUMN shares.share_of_medians IS 'The share taken from the median contributions; NULL when they differ in sign.';
COMMENT ON COLUMN shares.probability_largest IS 'Share of draws in which this shock has the largest share.';
COMMENT ON COLUMN shares.mc_error IS 'Simulation standard error of estimate.';

CREATE TABLE impulse_responses (
    run_id VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    shock VARCHAR NOT NULL,
    horizon BIGINT NOT NULL,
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
COMMENT ON TABLE impulse_responses IS 'Responses to a shock of one standard deviation.';
COMMENT ON COLUMN impulse_responses.run_id IS 'The run; see runs.';
COMMENT ON COLUMN impulse_responses.variable IS 'The study''s name for the variable.';
COMMENT ON COLUMN impulse_responses.shock IS 'The shock''s name.';
COMMENT ON COLUMN impulse_responses.horizon IS 'Periods after the shock; 0 is impact.';
COMMENT ON COLUMN impulse_responses.estimator IS '''main'' for the method''s own result; alternatives have rows of their own.';
COMMENT ON COLUMN impulse_responses.estimate IS 'The point estimate: a posterior median, a point value, the mean over rotations or a filtered mean.';
COMMENT ON COLUMN impulse_responses.mean IS 'Mean over draws, or over admissible rotations.';
COMMENT ON COLUMN impulse_responses.median IS 'Median over draws.';
COMMENT ON COLUMN impulse_responses.p05 IS '5th percentile over draws.';
COMMENT ON COLUMN impulse_responses.p16 IS '16th percentile over draws.';
COMMENT ON COLUMN impulse_responses.p84 IS '84th percentile over draws.';
COMMENT ON COLUMN impulse_responses.p95 IS '95th percentile over draws.';
COMMENT ON COLUMN impulse_responses.lower_bound IS 'Lower end of the identified set at the point estimate.';
COMMENT ON COLUMN impulse_responses.upper_bound IS 'Upper end of the identified set at the point estimate.';
COMMENT ON COLUMN impulse_responses.ci_lower IS 'Lower end of the confidence or robust credible interval.';
COMMENT ON COLUMN impulse_responses.ci_upper IS 'Upper end of the confidence or robust credible interval.';
COMMENT ON COLUMN impulse_responses.ci_level IS 'Coverage of that interval, as a share of 1.';

CREATE TABLE variance_shares (
    run_id VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    shock VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    horizon BIGINT NOT NULL,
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
COMMENT ON TABLE variance_shares IS 'Shares of forecast variance, as shares of 1. The one-step share has horizon 0.';
COMMENT ON COLUMN variance_shares.run_id IS 'The run; see runs.';
COMMENT ON COLUMN variance_shares.variable IS 'The study''s name for the variable.';
COMMENT ON COLUMN variance_shares.shock IS 'The shock''s name.';
COMMENT ON COLUMN variance_shares.measure IS '''fevd'': variance given past shocks. ''fvr'': variance given past data.';
COMMENT ON COLUMN variance_shares.horizon IS 'Periods after the shock; 0 is impact.';
COMMENT ON COLUMN variance_shares.estimator IS '''main'' for the method''s own result; alternatives have rows of their own.';
COMMENT ON COLUMN variance_shares.estimate IS 'The point estimate: a posterior median, a point value, the mean over rotations or a filtered mean.';
COMMENT ON COLUMN variance_shares.mean IS 'Mean over draws, or over admissible rotations.';
COMMENT ON COLUMN variance_shares.median IS 'Median over draws.';
COMMENT ON COLUMN variance_shares.p05 IS '5th percentile over draws.';
COMMENT ON COLUMN variance_shares.p16 IS '16th percentile over draws.';
COMMENT ON COLUMN variance_shares.p84 IS '84th percentile over draws.';
COMMENT ON COLUMN variance_shares.p95 IS '95th percentile over draws.';
COMMENT ON COLUMN variance_shares.lower_bound IS 'Lower end of the identified set at the point estimate.';
COMMENT ON COLUMN variance_shares.upper_bound IS 'Upper end of the identified set at the point estimate.';
COMMENT ON COLUMN variance_shares.ci_lower IS 'Lower end of the confidence or robust credible interval.';
COMMENT ON COLUMN variance_shares.ci_upper IS 'Upper end of the confidence or robust credible interval.';
COMMENT ON COLUMN variance_shares.ci_level IS 'Coverage of that interval, as a share of 1.';

CREATE TABLE statistics (
    run_id VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    label VARCHAR,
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
    ci_level DOUBLE,
    mc_error DOUBLE
);
COMMENT ON TABLE statistics IS 'Single numbers of a run: parameters, tests and diagnostics.';
COMMENT ON COLUMN statistics.run_id IS 'The run; see runs.';
COMMENT ON COLUMN statistics.name IS 'What the number is; each method''s page lists its names.';
COMMENT ON COLUMN statistics.label IS 'What it is about, where a name has several rows: a variable, a design.';
COMMENT ON COLUMN statistics.estimator IS '''main'' for the method''s own result; alternatives have rows of their own.';
COMMENT ON COLUMN statistics.estimate IS 'The point estimate: a posterior median, a point value, the mean over rotations or a filtered mean.';
COMMENT ON COLUMN statistics.mean IS 'Mean over draws, or over admissible rotations.';
COMMENT ON COLUMN statistics.median IS 'Median over draws.';
COMMENT ON COLUMN statistics.p05 IS '5th percentile over draws.';
COMMENT ON COLUMN statistics.p16 IS '16th percentile over draws.';
COMMENT ON COLUMN statistics.p84 IS '84th percentile over draws.';
COMMENT ON COLUMN statistics.p95 IS '95th percentile over draws.';
COMMENT ON COLUMN statistics.lower_bound IS 'Lower end of the identified set at the point estimate.';
COMMENT ON COLUMN statistics.upper_bound IS 'Upper end of the identified set at the point estimate.';
COMMENT ON COLUMN statistics.ci_lower IS 'Lower end of the confidence or robust credible interval.';
COMMENT ON COLUMN statistics.ci_upper IS 'Upper end of the confidence or robust credible interval.';
COMMENT ON COLUMN statistics.ci_level IS 'Coverage of that interval, as a share of 1.';
COMMENT ON COLUMN statistics.mc_error IS 'Simulation standard error of estimate.';

CREATE TABLE paths (
    run_id VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    label VARCHAR,
    measure VARCHAR,
    unit VARCHAR,
    frequency VARCHAR NOT NULL,
    period DATE NOT NULL,
    horizon BIGINT,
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
COMMENT ON TABLE paths IS 'Anything else that a run estimates over time: its data, shocks, states, parameters, counterfactuals.';
COMMENT ON COLUMN paths.run_id IS 'The run; see runs.';
COMMENT ON COLUMN paths.name IS 'What the path is; each method''s page lists its names.';
COMMENT ON COLUMN paths.variable IS 'The variable, shock, state or parameter that it is about.';
COMMENT ON COLUMN paths.label IS 'Which case, where a path has several: a counterfactual''s name, a draw.';
COMMENT ON COLUMN paths.measure IS 'For a variable of the model: ''model'' or ''yoy'', as in decompositions.';
COMMENT ON COLUMN paths.unit IS 'Unit of the numbers in this row.';
COMMENT ON COLUMN paths.frequency IS 'M, Q or A.';
COMMENT ON COLUMN paths.period IS 'First day of the period.';
COMMENT ON COLUMN paths.horizon IS 'Periods ahead, for a path that looks ahead.';
COMMENT ON COLUMN paths.estimator IS '''main'' for the method''s own result; alternatives have rows of their own.';
COMMENT ON COLUMN paths.estimate IS 'The point estimate: a posterior median, a point value, the mean over rotations or a filtered mean.';
COMMENT ON COLUMN paths.mean IS 'Mean over draws, or over admissible rotations.';
COMMENT ON COLUMN paths.median IS 'Median over draws.';
COMMENT ON COLUMN paths.p05 IS '5th percentile over draws.';
COMMENT ON COLUMN paths.p16 IS '16th percentile over draws.';
COMMENT ON COLUMN paths.p84 IS '84th percentile over draws.';
COMMENT ON COLUMN paths.p95 IS '95th percentile over draws.';
COMMENT ON COLUMN paths.lower_bound IS 'Lower end of the identified set at the point estimate.';
COMMENT ON COLUMN paths.upper_bound IS 'Upper end of the identified set at the point estimate.';
COMMENT ON COLUMN paths.ci_lower IS 'Lower end of the confidence or robust credible interval.';
COMMENT ON COLUMN paths.ci_upper IS 'Upper end of the confidence or robust credible interval.';
COMMENT ON COLUMN paths.ci_level IS 'Coverage of that interval, as a share of 1.';

CREATE TABLE forecasts (
    run_id VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    scenario VARCHAR NOT NULL,
    unit VARCHAR,
    frequency VARCHAR NOT NULL,
    origin DATE NOT NULL,
    horizon BIGINT NOT NULL,
    period DATE NOT NULL,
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
COMMENT ON TABLE forecasts IS 'Forecasts made at an origin, unconditional or under a scenario.';
COMMENT ON COLUMN forecasts.run_id IS 'The run; see runs.';
COMMENT ON COLUMN forecasts.variable IS 'The study''s name for the variable.';
COMMENT ON COLUMN forecasts.measure IS '''model'': the variable as it enters. ''yoy'': change over a year. ''relative'': less its base-period value.';
COMMENT ON COLUMN forecasts.scenario IS '''unconditional'', a scenario''s name, or the kind of forecaster.';
COMMENT ON COLUMN forecasts.unit IS 'Unit of the numbers in this row.';
COMMENT ON COLUMN forecasts.frequency IS 'M, Q or A.';
COMMENT ON COLUMN forecasts.origin IS 'First day of the last period that the forecast knows.';
COMMENT ON COLUMN forecasts.horizon IS 'Periods after the origin; 0 is the origin itself.';
COMMENT ON COLUMN forecasts.period IS 'First day of the period.';
COMMENT ON COLUMN forecasts.estimator IS '''main'' for the method''s own result; alternatives have rows of their own.';
COMMENT ON COLUMN forecasts.estimate IS 'The point estimate: a posterior median, a point value, the mean over rotations or a filtered mean.';
COMMENT ON COLUMN forecasts.mean IS 'Mean over draws, or over admissible rotations.';
COMMENT ON COLUMN forecasts.median IS 'Median over draws.';
COMMENT ON COLUMN forecasts.p05 IS '5th percentile over draws.';
COMMENT ON COLUMN forecasts.p16 IS '16th percentile over draws.';
COMMENT ON COLUMN forecasts.p84 IS '84th percentile over draws.';
COMMENT ON COLUMN forecasts.p95 IS '95th percentile over draws.';
COMMENT ON COLUMN forecasts.lower_bound IS 'Lower end of the identified set at the point estimate.';
COMMENT ON COLUMN forecasts.upper_bound IS 'Upper end of the identified set at the point estimate.';
COMMENT ON COLUMN forecasts.ci_lower IS 'Lower end of the confidence or robust credible interval.';
COMMENT ON COLUMN forecasts.ci_upper IS 'Upper end of the confidence or robust credible interval.';
COMMENT ON COLUMN forecasts.ci_level IS 'Coverage of that interval, as a share of 1.';

CREATE TABLE multipliers (
    run_id VARCHAR NOT NULL,
    shock VARCHAR NOT NULL,
    horizon BIGINT NOT NULL,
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
COMMENT ON TABLE multipliers IS 'Phillips multipliers: inflation per unit of output growth, among the movements due to one shock.';
COMMENT ON COLUMN multipliers.run_id IS 'The run; see runs.';
COMMENT ON COLUMN multipliers.shock IS 'The shock''s name.';
COMMENT ON COLUMN multipliers.horizon IS 'Periods after the shock; 0 is impact.';
COMMENT ON COLUMN multipliers.estimator IS '''main'' for the method''s own result; alternatives have rows of their own.';
COMMENT ON COLUMN multipliers.estimate IS 'The point estimate: a posterior median, a point value, the mean over rotations or a filtered mean.';
COMMENT ON COLUMN multipliers.mean IS 'Mean over draws, or over admissible rotations.';
COMMENT ON COLUMN multipliers.median IS 'Median over draws.';
COMMENT ON COLUMN multipliers.p05 IS '5th percentile over draws.';
COMMENT ON COLUMN multipliers.p16 IS '16th percentile over draws.';
COMMENT ON COLUMN multipliers.p84 IS '84th percentile over draws.';
COMMENT ON COLUMN multipliers.p95 IS '95th percentile over draws.';
COMMENT ON COLUMN multipliers.lower_bound IS 'Lower end of the identified set at the point estimate.';
COMMENT ON COLUMN multipliers.upper_bound IS 'Upper end of the identified set at the point estimate.';
COMMENT ON COLUMN multipliers.ci_lower IS 'Lower end of the confidence or robust credible interval.';
COMMENT ON COLUMN multipliers.ci_upper IS 'Upper end of the confidence or robust credible interval.';
COMMENT ON COLUMN multipliers.ci_level IS 'Coverage of that interval, as a share of 1.';

CREATE TABLE curves (
    run_id VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    label VARCHAR,
    x DOUBLE NOT NULL,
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
COMMENT ON TABLE curves IS 'Results along an axis that is not the calendar: histograms, spectra, simulation experiments.';
COMMENT ON COLUMN curves.run_id IS 'The run; see runs.';
COMMENT ON COLUMN curves.name IS 'What the curve is; each method''s page lists its names.';
COMMENT ON COLUMN curves.variable IS 'What is measured.';
COMMENT ON COLUMN curves.label IS 'Which case, where a curve has several.';
COMMENT ON COLUMN curves.x IS 'Position on the axis.';
COMMENT ON COLUMN curves.estimator IS '''main'' for the method''s own result; alternatives have rows of their own.';
COMMENT ON COLUMN curves.estimate IS 'The point estimate: a posterior median, a point value, the mean over rotations or a filtered mean.';
COMMENT ON COLUMN curves.mean IS 'Mean over draws, or over admissible rotations.';
COMMENT ON COLUMN curves.median IS 'Median over draws.';
COMMENT ON COLUMN curves.p05 IS '5th percentile over draws.';
COMMENT ON COLUMN curves.p16 IS '16th percentile over draws.';
COMMENT ON COLUMN curves.p84 IS '84th percentile over draws.';
COMMENT ON COLUMN curves.p95 IS '95th percentile over draws.';
COMMENT ON COLUMN curves.lower_bound IS 'Lower end of the identified set at the point estimate.';
COMMENT ON COLUMN curves.upper_bound IS 'Upper end of the identified set at the point estimate.';
COMMENT ON COLUMN curves.ci_lower IS 'Lower end of the confidence or robust credible interval.';
COMMENT ON COLUMN curves.ci_upper IS 'Upper end of the confidence or robust credible interval.';
COMMENT ON COLUMN curves.ci_level IS 'Coverage of that interval, as a share of 1.';

CREATE TABLE categories (
    run_id VARCHAR NOT NULL,
    category VARCHAR NOT NULL,
    title VARCHAR,
    category_group VARCHAR,
    is_core BOOLEAN,
    weight DOUBLE,
    left_out VARCHAR,
    correlation DOUBLE,
    mean_width DOUBLE,
    relative_width DOUBLE,
    sign_known_share DOUBLE,
    dominant_known_share DOUBLE
);
COMMENT ON TABLE categories IS 'The spending categories of a basket, and what is known of each over the whole sample.';
COMMENT ON COLUMN categories.run_id IS 'The run; see runs.';
COMMENT ON COLUMN categories.category IS 'The category''s price series.';
COMMENT ON COLUMN categories.title IS 'The category''s name in words.';
COMMENT ON COLUMN categories.category_group IS 'Its group, such as goods or housing.';
COMMENT ON COLUMN categories.is_core IS 'Whether it belongs to the core basket.';
COMMENT ON COLUMN categories.weight IS 'Signed share of the basket''s spending, averaged over the sample.';
COMMENT ON COLUMN categories.left_out IS 'Why it was left out; NULL when it was used.';
COMMENT ON COLUMN categories.correlation IS 'Correlation of its price and quantity residuals.';
COMMENT ON COLUMN categories.mean_width IS 'Mean width of its identified set.';
COMMENT ON COLUMN categories.relative_width IS 'Mean width over the mean absolute total.';
COMMENT ON COLUMN categories.sign_known_share IS 'Share of periods in which the set excludes zero.';
COMMENT ON COLUMN categories.dominant_known_share IS 'Share of periods in which the dominant shock is known.';

CREATE TABLE category_results (
    run_id VARCHAR NOT NULL,
    category VARCHAR NOT NULL,
    period DATE NOT NULL,
    weight DOUBLE,
    inflation DOUBLE,
    contribution DOUBLE,
    label VARCHAR,
    tier VARCHAR,
    z_price DOUBLE,
    z_quantity DOUBLE,
    lower_bound DOUBLE,
    upper_bound DOUBLE,
    contribution_lower DOUBLE,
    contribution_upper DOUBLE
);
COMMENT ON TABLE category_results IS 'Each category in each period: its label, or its set for the supply contribution.';
COMMENT ON COLUMN category_results.run_id IS 'The run; see runs.';
COMMENT ON COLUMN category_results.category IS 'The category''s price series.';
COMMENT ON COLUMN category_results.period IS 'First day of the period.';
COMMENT ON COLUMN category_results.weight IS 'Signed share of the basket''s spending in the period before.';
COMMENT ON COLUMN category_results.inflation IS 'The category''s own inflation; for bounds, the part due to shocks.';
COMMENT ON COLUMN category_results.contribution IS 'What that adds to the basket''s inflation, in points.';
COMMENT ON COLUMN category_results.label IS 'demand, supply, ambiguous or unclassified; for bounds, the dominant shock.';
COMMENT ON COLUMN category_results.tier IS 'Precision of the label: high, middle or low.';
COMMENT ON COLUMN category_results.z_price IS 'Standardised price residual.';
COMMENT ON COLUMN category_results.z_quantity IS 'Standardised quantity residual.';
COMMENT ON COLUMN category_results.lower_bound IS 'Least supply contribution to the category''s own inflation.';
COMMENT ON COLUMN category_results.upper_bound IS 'Greatest supply contribution to the category''s own inflation.';
COMMENT ON COLUMN category_results.contribution_lower IS 'Least supply contribution to the basket''s inflation.';
COMMENT ON COLUMN category_results.contribution_upper IS 'Greatest supply contribution to the basket''s inflation.';

CREATE TABLE notes (
    run_id VARCHAR NOT NULL,
    level VARCHAR NOT NULL,
    code VARCHAR NOT NULL,
    message VARCHAR NOT NULL
);
COMMENT ON TABLE notes IS 'Warnings and remarks that stay with a run.';
COMMENT ON COLUMN notes.run_id IS 'The run; see runs.';
COMMENT ON COLUMN notes.level IS '''warning'' or ''info''.';
COMMENT ON COLUMN notes.code IS 'A fixed word for the kind of note.';
COMMENT ON COLUMN notes.message IS 'The note in plain words.';
