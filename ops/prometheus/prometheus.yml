global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alert rules and dashboards expect this name. One address reports for all of a node's workers.
  - job_name: zbroker
    file_sd_configs:
      - files: [nodes.yml]

# To be told of alerts, name your Alertmanager:
# alerting:
#   alertmanagers:
#     - static_configs:
#         - targets: [alerts.example.org:9093]
