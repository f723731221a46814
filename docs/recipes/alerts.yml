groups:
  - name: rollscan
    rules:
      - alert: RollscanFoundSomethingNew
        expr: rollscan_new_findings > 0
        annotations:
          summary: "{{ $labels.scan }}: {{ $value }} new findings"
      - alert: RollscanIncomplete
        expr: rollscan_complete == 0
        annotations:
          summary: "{{ $labels.scan }}: the last run could not check everything"
      - alert: RollscanNotRunning
        expr: time() - rollscan_last_run_timestamp_seconds > 26 * 3600 or absent(rollscan_last_run_timestamp_seconds)
        annotations:
          summary: "{{ $labels.scan }}: no run has ended for over a day"
