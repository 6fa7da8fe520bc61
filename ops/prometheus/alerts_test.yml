# In each test all is well for 30 minutes, and then it is not.
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="zbroker",instance="a:8210"}', values: 1x30 0x40}
    alert_rule_test:
      - {alertname: ZbrokerDown, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerDown
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "critical", instance: "a:8210", job: "zbroker"}
            exp_annotations:
              summary: "a:8210 does not answer Prometheus."
              runbook: ops/runbook.md#zbrokerdown

  - interval: 1m
    input_series:
      - {series: 'zbroker_requests_total{outcome="ok"}', values: 0+600x70}
      - {series: 'zbroker_requests_total{outcome="error"}', values: 0+6x30 240+60x40}
    alert_rule_test:
      - {alertname: ZbrokerErrors, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerErrors
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "critical"}
            exp_annotations:
              summary: "Over 5% of requests fail through no fault of the client."
              runbook: ops/runbook.md#zbrokererrors

  - interval: 1m
    input_series:
      - {series: 'zbroker_searches_total{source="members"}', values: 0+600x70}
      - {series: 'zbroker_searches_total{source="refused"}', values: 0+1x30 60+30x40}
    alert_rule_test:
      - {alertname: ZbrokerOverloaded, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerOverloaded
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "warning"}
            exp_annotations:
              summary: "Over 1% of searches are refused as overload."
              runbook: ops/runbook.md#zbrokeroverloaded

  - interval: 1m
    input_series:
      - {series: 'zbroker_fanout_seconds_bucket{instance="a:8210",le="1.0"}', values: 0+600x30 18000x40}
      - {series: 'zbroker_fanout_seconds_bucket{instance="a:8210",le="5.0"}', values: 0+600x70}
      - {series: 'zbroker_fanout_seconds_bucket{instance="a:8210",le="+Inf"}', values: 0+600x70}
    alert_rule_test:
      - {alertname: ZbrokerSlow, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerSlow
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "warning"}
            exp_annotations:
              summary: "One search in twenty takes over 2.5 s."
              runbook: ops/runbook.md#zbrokerslow

  - interval: 1m
    input_series:
      - {series: 'zbroker_event_loop_lag_seconds_bucket{instance="a:8210",le="0.005"}', values: 0+600x30 18000x40}
      - {series: 'zbroker_event_loop_lag_seconds_bucket{instance="a:8210",le="1.0"}', values: 0+600x70}
      - {series: 'zbroker_event_loop_lag_seconds_bucket{instance="a:8210",le="+Inf"}', values: 0+600x70}
    alert_rule_test:
      - {alertname: ZbrokerEventLoopLag, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerEventLoopLag
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "warning", instance: "a:8210"}
            exp_annotations:
              summary: "a:8210 is short of CPU."
              runbook: ops/runbook.md#zbrokereventlooplag

  - interval: 1m
    input_series:
      - {series: 'zbroker_workers_wanted{job="zbroker",instance="a:8210"}', values: 4x70}
      - {series: 'zbroker_workers{job="zbroker",instance="a:8210"}', values: 4x30 3x40}
    alert_rule_test:
      - {alertname: ZbrokerWorkersMissing, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerWorkersMissing
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "warning", instance: "a:8210", job: "zbroker"}
            exp_annotations:
              summary: "a:8210 has fewer workers than it should."
              runbook: ops/runbook.md#zbrokerworkersmissing

  - interval: 1m
    input_series:
      - {series: 'zbroker_worker_restarts_total{job="zbroker",instance="a:8210"}', values: 0x10 1x20 1+1x40}
    alert_rule_test:
      - {alertname: ZbrokerWorkersRestarting, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerWorkersRestarting
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "warning", instance: "a:8210", job: "zbroker"}
            exp_annotations:
              summary: "Workers keep dying on a:8210."
              runbook: ops/runbook.md#zbrokerworkersrestarting

  - interval: 1m
    input_series:
      - {series: 'zbroker_settings_stale{job="zbroker",instance="a:8210"}', values: 0x30 1x40}
    alert_rule_test:
      - {alertname: ZbrokerSettingsStale, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerSettingsStale
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "warning", instance: "a:8210", job: "zbroker"}
            exp_annotations:
              summary: "a:8210 refused its new settings."
              runbook: ops/runbook.md#zbrokersettingsstale

  - interval: 1m
    input_series:
      - {series: 'zbroker_redis_down{job="zbroker",instance="a:8210"}', values: 0x30 1x40}
    alert_rule_test:
      - {alertname: ZbrokerRedisDown, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerRedisDown
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "warning", instance: "a:8210", job: "zbroker"}
            exp_annotations:
              summary: "a:8210 cannot use Redis."
              runbook: ops/runbook.md#zbrokerredisdown

  - interval: 1m
    input_series:
      - {series: 'zbroker_store_errors_total{job="zbroker",instance="a:8210"}', values: 0x15 1x14 30+30x40}
    alert_rule_test:
      - {alertname: ZbrokerStoreFailing, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerStoreFailing
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "critical", instance: "a:8210", job: "zbroker"}
            exp_annotations:
              summary: "a:8210 cannot store orders."
              runbook: ops/runbook.md#zbrokerstorefailing

  - interval: 1m
    input_series:
      - {series: 'zbroker_outbox_wait_seconds{job="zbroker",instance="a:8210"}', values: 2x30 60+60x40}
    alert_rule_test:
      - {alertname: ZbrokerMailStuck, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerMailStuck
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "warning"}
            exp_annotations:
              summary: "Mail has waited for over 15 minutes."
              runbook: ops/runbook.md#zbrokermailstuck

  - interval: 1m
    input_series:
      - {series: 'zbroker_open_files_ratio{job="zbroker",instance="a:8210"}', values: 0.5x30 0.9x40}
    alert_rule_test:
      - {alertname: ZbrokerOpenFiles, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerOpenFiles
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "warning", instance: "a:8210", job: "zbroker"}
            exp_annotations:
              summary: "a:8210 is running out of open files."
              runbook: ops/runbook.md#zbrokeropenfiles

  - interval: 1m
    input_series:
      - {series: 'zbroker_result_sets_dropped_total{job="zbroker",instance="a:8210"}', values: 0+6x30 300+120x40}
    alert_rule_test:
      - {alertname: ZbrokerResultSetsDropped, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerResultSetsDropped
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "info", instance: "a:8210"}
            exp_annotations:
              summary: "a:8210 drops result sets to save memory."
              runbook: ops/runbook.md#zbrokerresultsetsdropped

  - interval: 1m
    input_series:
      - {series: 'zbroker_target_breaker_open{target="birch"}', values: 0x30 1x40}
      - {series: 'zbroker_target_breaker_open{target="alder"}', values: 0x70}
    alert_rule_test:
      - {alertname: ZbrokerMemberDown, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerMemberDown
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "warning", target: "birch"}
            exp_annotations:
              summary: "birch is down."
              runbook: ops/runbook.md#zbrokermemberdown

  - interval: 1m
    input_series:
      - {series: 'zbroker_target_export_trouble{target="elm"}', values: 1x10 0x10 1x50}
    alert_rule_test:
      - {alertname: ZbrokerExportTrouble, eval_time: 35m, exp_alerts: []}
      - alertname: ZbrokerExportTrouble
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: "warning", target: "elm"}
            exp_annotations:
              summary: "The index of elm is not being kept up to date."
              runbook: ops/runbook.md#zbrokerexporttrouble

  - interval: 1m
    input_series:
      - {series: 'zbroker_target_requests_total{target="birch",outcome="ok"}', values: 0+60x70}
      - {series: 'zbroker_target_requests_total{target="birch",outcome="rejected"}', values: 0+60x70}
      - {series: 'zbroker_target_requests_total{target="birch",outcome="timeout"}', values: 0x30 30+30x40}
    alert_rule_test:
      - {alertname: ZbrokerMemberFailing, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerMemberFailing
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "warning", target: "birch"}
            exp_annotations:
              summary: "Over 10% of requests to birch fail."
              runbook: ops/runbook.md#zbrokermemberfailing

  - interval: 1m
    input_series:
      - {series: 'zbroker_target_requests_total{target="birch",outcome="ok"}', values: 0+60x70}
      - {series: 'zbroker_target_requests_total{target="birch",outcome="busy"}', values: 0x30 10+10x40}
    alert_rule_test:
      - {alertname: ZbrokerMemberSaturated, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerMemberSaturated
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "warning", target: "birch"}
            exp_annotations:
              summary: "The limits on birch leave it out of searches."
              runbook: ops/runbook.md#zbrokermembersaturated

  - interval: 1m
    input_series:
      - {series: 'zbroker_target_records_total{target="birch"}', values: 0+600x70}
      - {series: 'zbroker_target_skipped_records_total{target="birch"}', values: 0+1x30 130+100x40}
    alert_rule_test:
      - {alertname: ZbrokerMemberRecordsUnreadable, eval_time: 30m, exp_alerts: []}
      - alertname: ZbrokerMemberRecordsUnreadable
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: "info", target: "birch"}
            exp_annotations:
              summary: "Over 5% of the records of birch cannot be read."
              runbook: ops/runbook.md#zbrokermemberrecordsunreadable
