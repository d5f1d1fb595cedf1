# Alerting rules for Prometheus. Name this file under rule_files in prometheus.yml.
groups:
  - name: azitwin
    rules:
      - alert: RigUnstable
        expr: azitwin_rig_stability == 1
        annotations:
          summary: A mode of the rig is linearly unstable.
      - alert: RigNearingInstability
        expr: azitwin_alarm{alarm="trend"} == 1
        annotations:
          summary: A mode is heading for instability.
      - alert: TwinSilent
        expr: azitwin_up == 0 or absent(azitwin_up)
        for: 30s
        annotations:
          summary: There are no estimates, so nothing is known of the rig.
      - alert: SensorFault
        expr: azitwin_sensor_ok == 0
        for: 30s
        annotations:
          summary: Microphone {{ $labels.sensor }} has a fault.
