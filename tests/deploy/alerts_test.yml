# For `promtool test rules`. Each case has a series that must alert, and one that must not.
rule_files:
  - ../../deploy/prometheus/alerts.yml
evaluation_interval: 1m

tests:
  - name: a faulty sensor alerts under its state, and one wild reading does not
    interval: 1m
    input_series:
      - { series: 'fusion_sensor_state{group="lab",sensor="a",state="stuck"}', values: 1x10 }
      - { series: 'fusion_sensor_state{group="lab",sensor="b",state="outlier"}', values: 1x10 }
      - { series: 'fusion_sensor_state{group="lab",sensor="c",state="silent"}', values: 1x10 }
      - {
          series: 'fusion_sensor_state{group="lab",sensor="d",state="outlier"}',
          values: _x6 1 stale,
        }
      - { series: 'fusion_sensor_state{group="lab",sensor="e",state="ok"}', values: 1x10 }
    alert_rule_test:
      - eval_time: 0m
        alertname: FusionSensorStuck
        exp_alerts:
          - exp_labels: { group: lab, sensor: a, state: stuck, severity: warning }
            exp_annotations: { summary: Sensor a in lab repeats one value while the others move. }
      - eval_time: 6m
        alertname: FusionSensorOutlier
        exp_alerts:
          - exp_labels: { group: lab, sensor: b, state: outlier, severity: warning }
            exp_annotations: { summary: Sensor b in lab reads far from its peers. }
      - { eval_time: 4m, alertname: FusionSensorSilent, exp_alerts: [] }
      - eval_time: 6m
        alertname: FusionSensorSilent
        exp_alerts:
          - exp_labels: { group: lab, sensor: c, state: silent, severity: warning }
            exp_annotations: { summary: Sensor c in lab has stopped reporting. }

  - name: a low reputation alerts unless the sensor's state already does
    interval: 1m
    input_series:
      - { series: 'fusion_sensor_reputation{group="lab",sensor="a"}', values: 0.2x20 }
      - { series: 'fusion_sensor_state{group="lab",sensor="a",state="ok"}', values: 1x20 }
      - { series: 'fusion_sensor_reputation{group="lab",sensor="b"}', values: 0x20 }
      - { series: 'fusion_sensor_state{group="lab",sensor="b",state="stuck"}', values: 1x20 }
      - { series: 'fusion_sensor_reputation{group="lab",sensor="c"}', values: 0.9x20 }
      - { series: 'fusion_sensor_state{group="lab",sensor="c",state="ok"}', values: 1x20 }
    alert_rule_test:
      - eval_time: 16m
        alertname: FusionSensorDoubtful
        exp_alerts:
          - exp_labels: { group: lab, sensor: a, severity: info }
            exp_annotations: { summary: Sensor a in lab has a low reputation. }

  - name: a drifting sensor alerts after a while, and a sound one does not
    interval: 1m
    input_series:
      - { series: 'fusion_sensor_state{group="lab",sensor="a",state="drifting"}', values: 1x20 }
      - { series: 'fusion_sensor_state{group="lab",sensor="b",state="ok"}', values: 1x20 }
    alert_rule_test:
      - { eval_time: 10m, alertname: FusionSensorInaccurate, exp_alerts: [] }
      - eval_time: 16m
        alertname: FusionSensorInaccurate
        exp_alerts:
          - exp_labels: { group: lab, sensor: a, state: drifting, severity: info }
            exp_annotations: { summary: Sensor a in lab is drifting. }

  - name: a doubted reference alerts, and one typo or the end of the labels does not
    interval: 1m
    input_series:
      - { series: 'fusion_reference_state{group="lab",state="outlier"}', values: _x3 1 1 stale }
      - { series: 'fusion_reference_state{group="lab",state="stuck"}', values: _x5 1x5 }
      - { series: 'fusion_reference_state{group="typo",state="outlier"}', values: _x6 1 stale }
      - { series: 'fusion_reference_state{group="alone",state="silent"}', values: 1x10 }
      - { series: 'fusion_reference_state{group="hall",state="ok"}', values: 1x10 }
    alert_rule_test:
      - eval_time: 6m
        alertname: FusionReferenceDoubted
        exp_alerts:
          - exp_labels: { group: lab, severity: warning }
            exp_annotations: { summary: The labels of lab are stuck or contradict its sensors. }

  - name: a group is stale by the measure of its own step
    interval: 1m
    input_series:
      - { series: 'fusion_decision_age_seconds{group="fast"}', values: 0+60x20 }
      - { series: 'fusion_setting_step_seconds{group="fast"}', values: 1x20 }
      - { series: 'fusion_setting_lateness_seconds{group="fast"}', values: 2x20 }
      - { series: 'fusion_decision_age_seconds{group="hourly"}', values: 7200+60x20 }
      - { series: 'fusion_setting_step_seconds{group="hourly"}', values: 3600x20 }
      - { series: 'fusion_setting_lateness_seconds{group="hourly"}', values: 7200x20 }
    alert_rule_test:
      - eval_time: 10m
        alertname: FusionGroupStale
        exp_alerts:
          - exp_labels: { group: fast, severity: critical }
            exp_annotations: { summary: Group fast has no recent decision. }

  - name: alarms, poor decisions and lost input alert for their group
    interval: 1m
    input_series:
      - { series: 'fusion_alarm{group="door"}', values: 1x20 }
      - { series: 'fusion_alarm{group="hall"}', values: 0x20 }
      - { series: 'fusion_decision_quality{group="door",quality="good"}', values: 1x20 }
      - { series: 'fusion_decision_quality{group="hall",quality="degraded"}', values: 1 1 1 stale }
      - { series: 'fusion_decision_quality{group="hall",quality="none"}', values: _x3 1x17 }
      - { series: 'fusion_dropped_total{group="door",reason="late"}', values: 0+5x20 }
      - { series: 'fusion_dropped_total{group="door",reason="duplicate"}', values: 0+5x20 }
      - { series: 'fusion_dropped_total{group="hall",reason="late"}', values: 0 9x19 }
    alert_rule_test:
      - eval_time: 1m
        alertname: FusionTargetDetected
        exp_alerts:
          - exp_labels: { group: door, severity: warning }
            exp_annotations: { summary: Group door has raised its alarm. }
      - eval_time: 6m
        alertname: FusionGroupDegraded
        exp_alerts:
          - exp_labels: { group: hall, severity: critical }
            exp_annotations: { summary: "Group hall has no decision, or one that may be far off." }
      - eval_time: 18m
        alertname: FusionInputRefused
        exp_alerts:
          - exp_labels: { group: door, reason: late, severity: warning }
            exp_annotations: { summary: Group door keeps refusing input as late. }

  - name: replicas raise each alert once, and one that is cut off does not make a group stale
    interval: 1m
    input_series:
      - {
          series: 'fusion_sensor_state{group="lab",sensor="a",state="stuck",instance="a"}',
          values: 1x20,
        }
      - {
          series: 'fusion_sensor_state{group="lab",sensor="a",state="stuck",instance="b"}',
          values: 1x20,
        }
      - {
          series: 'fusion_sensor_state{group="lab",sensor="b",state="outlier",instance="a"}',
          values: 1x20,
        }
      - {
          series: 'fusion_sensor_state{group="lab",sensor="b",state="outlier",instance="b"}',
          values: 1x20,
        }
      - {
          series: 'fusion_sensor_state{group="lab",sensor="c",state="silent",instance="a"}',
          values: 1x20,
        }
      - {
          series: 'fusion_sensor_state{group="lab",sensor="c",state="silent",instance="b"}',
          values: 1x20,
        }
      - {
          series: 'fusion_sensor_state{group="lab",sensor="d",state="noisy",instance="a"}',
          values: 1x20,
        }
      - {
          series: 'fusion_sensor_state{group="lab",sensor="d",state="noisy",instance="b"}',
          values: 1x20,
        }
      - {
          series: 'fusion_sensor_state{group="lab",sensor="e",state="ok",instance="a"}',
          values: 1x20,
        }
      - {
          series: 'fusion_sensor_state{group="lab",sensor="e",state="ok",instance="b"}',
          values: 1x20,
        }
      - { series: 'fusion_sensor_reputation{group="lab",sensor="e",instance="a"}', values: 0.2x20 }
      - { series: 'fusion_sensor_reputation{group="lab",sensor="e",instance="b"}', values: 0.2x20 }
      - { series: 'fusion_alarm{group="lab",instance="a"}', values: 1x20 }
      - { series: 'fusion_alarm{group="lab",instance="b"}', values: 1x20 }
      - { series: 'fusion_decision_quality{group="lab",quality="none",instance="a"}', values: 1x20 }
      - { series: 'fusion_decision_quality{group="lab",quality="none",instance="b"}', values: 1x20 }
      - { series: 'fusion_reference_state{group="lab",state="stuck",instance="a"}', values: 1x20 }
      - { series: 'fusion_reference_state{group="lab",state="stuck",instance="b"}', values: 1x20 }
      - { series: 'fusion_dropped_total{group="lab",reason="late",instance="a"}', values: 0+5x20 }
      - { series: 'fusion_dropped_total{group="lab",reason="late",instance="b"}', values: 0+5x20 }
      - { series: 'fusion_decision_age_seconds{group="lab",instance="a"}', values: 0+60x20 }
      - { series: 'fusion_decision_age_seconds{group="lab",instance="b"}', values: 0+60x20 }
      - { series: 'fusion_setting_step_seconds{group="lab",instance="a"}', values: 1x20 }
      - { series: 'fusion_setting_step_seconds{group="lab",instance="b"}', values: 1x20 }
      - { series: 'fusion_setting_lateness_seconds{group="lab",instance="a"}', values: 2x20 }
      - { series: 'fusion_setting_lateness_seconds{group="lab",instance="b"}', values: 2x20 }
      - { series: 'fusion_decision_age_seconds{group="hall",instance="a"}', values: 0+60x20 }
      - { series: 'fusion_decision_age_seconds{group="hall",instance="b"}', values: 1x20 }
      - { series: 'fusion_setting_step_seconds{group="hall",instance="a"}', values: 1x20 }
      - { series: 'fusion_setting_step_seconds{group="hall",instance="b"}', values: 1x20 }
      - { series: 'fusion_setting_lateness_seconds{group="hall",instance="a"}', values: 2x20 }
      - { series: 'fusion_setting_lateness_seconds{group="hall",instance="b"}', values: 2x20 }
    promql_expr_test:
      - expr: count by (group) (ALERTS{alertstate="firing"})
        eval_time: 18m
        exp_samples:
          - { labels: '{group="lab"}', value: 10 }

  - name: a daemon that is down, failing or overloaded alerts
    interval: 1m
    input_series:
      - { series: 'up{job="fusiond",instance="a"}', values: 0x20 }
      - { series: 'up{job="fusiond",instance="b"}', values: 1x20 }
      - { series: 'up{job="other",instance="c"}', values: 0x20 }
      - { series: 'fusion_ready{job="fusiond",instance="b"}', values: 0x20 }
      - { series: 'fusion_failed_writes_total{instance="b"}', values: 0+1x20 }
      - { series: 'fusion_failed_writes_total{instance="d"}', values: 3x20 }
      - { series: 'fusion_overloaded_writes_total{instance="b"}', values: 3x20 }
      - { series: 'fusion_overloaded_writes_total{instance="d"}', values: 0+1x20 }
    alert_rule_test:
      - eval_time: 3m
        alertname: FusiondDown
        exp_alerts:
          - exp_labels: { job: fusiond, instance: a, severity: critical }
            exp_annotations: { summary: fusiond on a takes no writes. }
          - exp_labels: { job: fusiond, instance: b, severity: critical }
            exp_annotations: { summary: fusiond on b takes no writes. }
      - eval_time: 3m
        alertname: FusiondWritesFailing
        exp_alerts:
          - exp_labels: { instance: b, severity: critical }
            exp_annotations: { summary: fusiond on b cannot write to its log. }
      - eval_time: 12m
        alertname: FusiondOverloaded
        exp_alerts:
          - exp_labels: { instance: d, severity: warning }
            exp_annotations:
              { summary: fusiond on d turns writes away because its queues are full. }

  - name: a refused reload alerts until one succeeds
    interval: 1m
    input_series:
      - { series: 'fusion_last_reload_successful{instance="a"}', values: 1 0x9 }
      - { series: 'fusion_last_reload_successful{instance="b"}', values: 0x6 1x3 }
    alert_rule_test:
      - eval_time: 9m
        alertname: FusiondReloadRefused
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations:
              summary: fusiond on a refused its new settings, and runs on the old ones.

  - name: a backup alerts once it is more than two days old
    interval: 1h
    input_series:
      - { series: 'fusion_last_backup_timestamp_seconds{instance="a"}', values: 1x52 }
      - { series: 'fusion_last_backup_timestamp_seconds{instance="b"}', values: 1x23 86400x28 }
    alert_rule_test:
      - { eval_time: 49h, alertname: FusiondBackupOld, exp_alerts: [] }
      - eval_time: 51h
        alertname: FusiondBackupOld
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations: { summary: fusiond on a has had no backup for more than two days. }

  - name: a daemon that loses its broker, or drops its messages, alerts
    interval: 1m
    input_series:
      - { series: 'fusion_mqtt_connected{instance="a"}', values: 0x20 }
      - { series: 'fusion_mqtt_connected{instance="b"}', values: 1x20 }
      - { series: 'fusion_mqtt_connected{instance="c"}', values: 1x20 }
      - { series: 'fusion_mqtt_connection_failures_total{instance="a"}', values: 0+20x20 }
      - { series: 'fusion_mqtt_connection_failures_total{instance="b"}', values: 0+10x20 }
      - { series: 'fusion_mqtt_connection_failures_total{instance="c"}', values: 0+1x20 }
      - { series: 'fusion_mqtt_messages_total{instance="c",outcome="invalid"}', values: 0+1x20 }
      - { series: 'fusion_mqtt_messages_total{instance="c",outcome="overflow"}', values: 3x20 }
      - { series: 'fusion_mqtt_messages_total{instance="c",outcome="unmatched"}', values: 0+1x20 }
    alert_rule_test:
      - eval_time: 5m
        alertname: FusiondMqttDisconnected
        exp_alerts:
          - exp_labels: { instance: a, severity: critical }
            exp_annotations: { summary: fusiond on a cannot stay connected to its MQTT broker. }
          - exp_labels: { instance: b, severity: critical }
            exp_annotations: { summary: fusiond on b cannot stay connected to its MQTT broker. }
      - eval_time: 18m
        alertname: FusiondMqttDropping
        exp_alerts:
          - exp_labels: { instance: c, outcome: invalid, severity: warning }
            exp_annotations: { summary: fusiond on c drops MQTT messages as invalid. }
