# Replicas report the same groups, so the rules on sensors and groups drop the labels that tell
# daemons apart.
groups:
  - name: fusiond-sensors
    rules:
      # Screening has already waited before it calls a sensor stuck.
      - alert: FusionSensorStuck
        expr: max without (instance, pod) (fusion_sensor_state{state="stuck"})
        labels: { severity: warning }
        annotations:
          summary: "Sensor {{ $labels.sensor }} in {{ $labels.group }} repeats one value while the others move."
      - alert: FusionSensorOutlier
        expr: max without (instance, pod) (fusion_sensor_state{state="outlier"})
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "Sensor {{ $labels.sensor }} in {{ $labels.group }} reads far from its peers."
      - alert: FusionSensorSilent
        expr: max without (instance, pod) (fusion_sensor_state{state="silent"})
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Sensor {{ $labels.sensor }} in {{ $labels.group }} has stopped reporting."
      # Such a sensor is still corrected and used, so it can wait for the next visit.
      - alert: FusionSensorInaccurate
        expr: max without (instance, pod) (fusion_sensor_state{state=~"drifting|noisy|offset"})
        for: 15m
        labels: { severity: info }
        annotations:
          summary: "Sensor {{ $labels.sensor }} in {{ $labels.group }} is {{ $labels.state }}."
      - alert: FusionSensorDoubtful
        expr: max without (instance, pod) (fusion_sensor_reputation < 0.4 and ignoring (state) fusion_sensor_state{state="ok"})
        for: 15m
        labels: { severity: info }
        annotations:
          summary: "Sensor {{ $labels.sensor }} in {{ $labels.group }} has a low reputation."

  - name: fusiond-groups
    rules:
      - alert: FusionTargetDetected
        expr: max without (instance, pod) (fusion_alarm) == 1
        labels: { severity: warning }
        annotations:
          summary: "Group {{ $labels.group }} has raised its alarm."
      # One replica that is cut off does not make the group stale.
      - alert: FusionGroupStale
        expr: min without (instance, pod) (fusion_decision_age_seconds) > 300 + 3 * max without (instance, pod) (fusion_setting_step_seconds + fusion_setting_lateness_seconds)
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "Group {{ $labels.group }} has no recent decision."
      - alert: FusionGroupDegraded
        expr: max without (instance, pod, quality) (fusion_decision_quality{quality!="good"})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "Group {{ $labels.group }} has no decision, or one that may be far off."
      # A silent reference is no fault: many groups have labels for only a few weeks.
      - alert: FusionReferenceDoubted
        expr: max without (instance, pod, state) (fusion_reference_state{state=~"stuck|outlier"})
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The labels of {{ $labels.group }} are stuck or contradict its sensors."
      # A repeated label loses nothing.
      - alert: FusionInputRefused
        expr: max without (instance, pod) (rate(fusion_dropped_total{reason!="duplicate"}[5m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Group {{ $labels.group }} keeps refusing input as {{ $labels.reason }}."

  - name: fusiond-daemon
    rules:
      - alert: FusiondDown
        expr: up{job="fusiond"} == 0 or fusion_ready == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "fusiond on {{ $labels.instance }} takes no writes."
      - alert: FusiondWritesFailing
        expr: rate(fusion_failed_writes_total[5m]) > 0
        labels: { severity: critical }
        annotations:
          summary: "fusiond on {{ $labels.instance }} cannot write to its log."
      - alert: FusiondOverloaded
        expr: rate(fusion_overloaded_writes_total[5m]) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "fusiond on {{ $labels.instance }} turns writes away because its queues are full."
      # A restart would fail on the same file.
      - alert: FusiondReloadRefused
        expr: fusion_last_reload_successful == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "fusiond on {{ $labels.instance }} refused its new settings, and runs on the old ones."
      # It allows daily backups to fail once. A daemon that was never backed up has no such series.
      - alert: FusiondBackupOld
        expr: time() - fusion_last_backup_timestamp_seconds > 50 * 3600
        labels: { severity: warning }
        annotations:
          summary: "fusiond on {{ $labels.instance }} has had no backup for more than two days."
      # Two clients with one id throw each other out, and each is connected most of the time.
      - alert: FusiondMqttDisconnected
        expr: fusion_mqtt_connected == 0 or increase(fusion_mqtt_connection_failures_total[2m]) > 10
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "fusiond on {{ $labels.instance }} cannot stay connected to its MQTT broker."
      - alert: FusiondMqttDropping
        expr: rate(fusion_mqtt_messages_total{outcome=~"invalid|forbidden|overflow"}[10m]) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "fusiond on {{ $labels.instance }} drops MQTT messages as {{ $labels.outcome }}."
