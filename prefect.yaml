# Deploys shockledger's flows to a process work pool. `shockledger deployments` prints it with your schedules.
#
#   export SHOCKLEDGER_HOME=/absolute/path/to/ledger
#   prefect work-pool create shockledger --type process --overwrite
#   prefect --no-prompt deploy --all
#   prefect worker start --pool shockledger --install-policy never
name: shockledger
pull:
- prefect.deployments.steps.set_working_directory: {directory: .}
deployments:
- name: refresh
  entrypoint: shockledger.flows.service.pipelines.refresh
  parameters: {home: '{{ $SHOCKLEDGER_HOME }}'}
  work_pool:
    name: shockledger
    job_variables:
      env: {DO_NOT_TRACK: '1', PREFECT_SERVER_ANALYTICS_ENABLED: 'false', PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: 'false'}
  schedules:
  - slug: fred
    cron: 3 8,16 * * *
    timezone: UTC
    parameters:
      sources: [fred]
  - slug: bea
    cron: 6 8,16 * * *
    timezone: UTC
    parameters:
      sources: [bea]
  - slug: philadelphia-fed
    cron: 9 8,16 * * *
    timezone: UTC
    parameters:
      sources: [philadelphia-fed]
  - slug: atlanta-fed
    cron: 12 8,16 * * *
    timezone: UTC
    parameters:
      sources: [atlanta-fed]
  - slug: imf
    cron: 15 8,16 * * *
    timezone: UTC
    parameters:
      sources: [imf]
  - slug: oecd
    cron: 18 8,16 * * *
    timezone: UTC
    parameters:
      sources: [oecd]
  - slug: eurostat
    cron: 21 8,16 * * *
    timezone: UTC
    parameters:
      sources: [eurostat]
  - slug: ecb
    cron: 24 8,16 * * *
    timezone: UTC
    parameters:
      sources: [ecb]
  - slug: bis
    cron: 27 8,16 * * *
    timezone: UTC
    parameters:
      sources: [bis]
  - slug: norges-bank
    cron: 30 8,16 * * *
    timezone: UTC
    parameters:
      sources: [norges-bank]
  - slug: ssb
    cron: 33 8,16 * * *
    timezone: UTC
    parameters:
      sources: [ssb]
  - slug: scb
    cron: 36 8,16 * * *
    timezone: UTC
    parameters:
      sources: [scb]
  - slug: ons
    cron: 39 8,16 * * *
    timezone: UTC
    parameters:
      sources: [ons]
  - slug: boe
    cron: 42 8,16 * * *
    timezone: UTC
    parameters:
      sources: [boe]
  - slug: riksbank
    cron: 45 8,16 * * *
    timezone: UTC
    parameters:
      sources: [riksbank]
  - slug: file
    cron: 48 8,16 * * *
    timezone: UTC
    parameters:
      sources: [file]
  - slug: inbox
    cron: '*/5 * * * *'
    timezone: UTC
    parameters:
      sources: [inbox]
- name: analyse
  entrypoint: shockledger.flows.service.pipelines.analyse
  parameters: {home: '{{ $SHOCKLEDGER_HOME }}'}
  work_pool:
    name: shockledger
    job_variables:
      env: {DO_NOT_TRACK: '1', PREFECT_SERVER_ANALYTICS_ENABLED: 'false', PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: 'false'}
  triggers:
  - type: event
    expect: [shockledger.studies.affected]
    match: {prefect.resource.id: shockledger.home.*}
    parameters:
      study:
        __prefect_kind: json
        value: {__prefect_kind: jinja, template: '{{ event.payload.studies | tojson }}'}
      home:
        __prefect_kind: json
        value: {__prefect_kind: jinja, template: '{{ event.payload.home | tojson }}'}
- name: backfill
  entrypoint: shockledger.flows.service.pipelines.backfill
  parameters: {home: '{{ $SHOCKLEDGER_HOME }}'}
  work_pool:
    name: shockledger
    job_variables:
      env: {DO_NOT_TRACK: '1', PREFECT_SERVER_ANALYTICS_ENABLED: 'false', PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: 'false'}
- name: robustness
  entrypoint: shockledger.flows.service.pipelines.robustness
  parameters: {home: '{{ $SHOCKLEDGER_HOME }}'}
  work_pool:
    name: shockledger
    job_variables:
      env: {DO_NOT_TRACK: '1', PREFECT_SERVER_ANALYTICS_ENABLED: 'false', PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: 'false'}
- name: score
  entrypoint: shockledger.flows.service.pipelines.score
  parameters: {home: '{{ $SHOCKLEDGER_HOME }}'}
  work_pool:
    name: shockledger
    job_variables:
      env: {DO_NOT_TRACK: '1', PREFECT_SERVER_ANALYTICS_ENABLED: 'false', PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: 'false'}
- name: replicate
  entrypoint: shockledger.flows.service.pipelines.replicate
  parameters: {home: '{{ $SHOCKLEDGER_HOME }}'}
  work_pool:
    name: shockledger
    job_variables:
      env: {DO_NOT_TRACK: '1', PREFECT_SERVER_ANALYTICS_ENABLED: 'false', PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: 'false'}
