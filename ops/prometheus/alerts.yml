# Each alert has an entry in ../runbook.md, and a test:  promtool test rules alerts_test.yml
groups:
  - name: zbroker
    rules:
      - alert: ZbrokerDown
        expr: up{job="zbroker"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer Prometheus."
          runbook: ops/runbook.md#zbrokerdown

      - alert: ZbrokerErrors
        expr: >-
          sum(rate(zbroker_requests_total{outcome="error"}[5m]))
          / sum(rate(zbroker_requests_total[5m])) > 0.05
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "Over 5% of requests fail through no fault of the client."
          runbook: ops/runbook.md#zbrokererrors

      - alert: ZbrokerOverloaded
        expr: >-
          sum(rate(zbroker_searches_total{source="refused"}[5m]))
          / sum(rate(zbroker_searches_total[5m])) > 0.01
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Over 1% of searches are refused as overload."
          runbook: ops/runbook.md#zbrokeroverloaded

      - alert: ZbrokerSlow
        expr: histogram_quantile(0.95, sum by (le) (rate(zbroker_fanout_seconds_bucket[5m]))) > 2.5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "One search in twenty takes over 2.5 s."
          runbook: ops/runbook.md#zbrokerslow

      - alert: ZbrokerEventLoopLag
        expr: histogram_quantile(0.9, sum by (instance, le) (rate(zbroker_event_loop_lag_seconds_bucket[5m]))) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is short of CPU."
          runbook: ops/runbook.md#zbrokereventlooplag

      - alert: ZbrokerWorkersMissing
        expr: zbroker_workers_wanted - zbroker_workers > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has fewer workers than it should."
          runbook: ops/runbook.md#zbrokerworkersmissing

      - alert: ZbrokerWorkersRestarting
        expr: increase(zbroker_worker_restarts_total[30m]) > 2
        labels: {severity: warning}
        annotations:
          summary: "Workers keep dying on {{ $labels.instance }}."
          runbook: ops/runbook.md#zbrokerworkersrestarting

      - alert: ZbrokerSettingsStale
        expr: zbroker_settings_stale == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refused its new settings."
          runbook: ops/runbook.md#zbrokersettingsstale

      - alert: ZbrokerRedisDown
        expr: zbroker_redis_down == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot use Redis."
          runbook: ops/runbook.md#zbrokerredisdown

      - alert: ZbrokerStoreFailing
        expr: increase(zbroker_store_errors_total[5m]) > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot store orders."
          runbook: ops/runbook.md#zbrokerstorefailing

      - alert: ZbrokerMailStuck
        expr: max(zbroker_outbox_wait_seconds) > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Mail has waited for over 15 minutes."
          runbook: ops/runbook.md#zbrokermailstuck

      - alert: ZbrokerOpenFiles
        expr: zbroker_open_files_ratio > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is running out of open files."
          runbook: ops/runbook.md#zbrokeropenfiles

      - alert: ZbrokerResultSetsDropped
        expr: sum by (instance) (rate(zbroker_result_sets_dropped_total[5m])) > 1
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.instance }} drops result sets to save memory."
          runbook: ops/runbook.md#zbrokerresultsetsdropped

      - alert: ZbrokerMemberDown
        expr: max by (target) (zbroker_target_breaker_open) == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.target }} is down."
          runbook: ops/runbook.md#zbrokermemberdown

      - alert: ZbrokerExportTrouble
        expr: max by (target) (zbroker_target_export_trouble) == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "The index of {{ $labels.target }} is not being kept up to date."
          runbook: ops/runbook.md#zbrokerexporttrouble

      - alert: ZbrokerMemberFailing
        expr: >-
          sum by (target) (rate(zbroker_target_requests_total{outcome=~"unreachable|timeout|refused|garbled"}[5m]))
          / sum by (target) (rate(zbroker_target_requests_total[5m])) > 0.1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Over 10% of requests to {{ $labels.target }} fail."
          runbook: ops/runbook.md#zbrokermemberfailing

      - alert: ZbrokerMemberSaturated
        expr: >-
          sum by (target) (rate(zbroker_target_requests_total{outcome="busy"}[5m]))
          / sum by (target) (rate(zbroker_target_requests_total[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The limits on {{ $labels.target }} leave it out of searches."
          runbook: ops/runbook.md#zbrokermembersaturated

      - alert: ZbrokerMemberRecordsUnreadable
        expr: >-
          sum by (target) (rate(zbroker_target_skipped_records_total[5m]))
          / (sum by (target) (rate(zbroker_target_records_total[5m]))
          + sum by (target) (rate(zbroker_target_skipped_records_total[5m]))) > 0.05
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "Over 5% of the records of {{ $labels.target }} cannot be read."
          runbook: ops/runbook.md#zbrokermemberrecordsunreadable
