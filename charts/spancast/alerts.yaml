# The rules of the PrometheusRule. The chart fills in the release's labels and the planning period, and links each rule
# to its section of docs/guides/alerts.md.

- alert: SpancastGatewaysDown
  expr: absent(spancast_edges_up{$release, component="gateway"})
  for: 2m
  labels: { severity: critical }
  annotations: { summary: No gateway is serving. }

- alert: SpancastEdgesDown
  expr: spancast_edges_up{$release} == 0
  for: 2m
  labels: { severity: critical }
  annotations: { summary: '{{ $labels.pod }} can reach no edge, so its viewers cannot play.' }

- alert: SpancastPodDown
  expr: up{$release} == 0
  for: 10m
  labels: { severity: warning }
  annotations: { summary: '{{ $labels.pod }} does not answer.' }

- alert: SpancastSegmentsFailing
  expr: |
    sum by (namespace, job) (rate(spancast_http_request_duration_seconds_count{$release, route="/media/:id/:trackId/:file", status=~"5.."}[5m]))
      / sum by (namespace, job) (rate(spancast_http_request_duration_seconds_count{$release, route="/media/:id/:trackId/:file"}[5m])) > 0.01
  for: 5m
  labels: { severity: critical }
  annotations: { summary: '{{ $value | humanizePercentage }} of requests for segments fail.' }

- alert: SpancastSegmentsLate
  expr: |
    rate(spancast_edge_late_segments_total{$release}[5m])
      / rate(spancast_edge_first_byte_seconds_count{$release}[5m]) > 0.01
  for: 10m
  labels: { severity: warning }
  annotations: { summary: '{{ $labels.pod }} is late with {{ $value | humanizePercentage }} of its segments.' }

- alert: SpancastViewersRefused
  expr: sum by (namespace, job) (rate(spancast_admission_verdicts_total{$release, outcome="refused"}[5m])) > 0
  for: 10m
  labels: { severity: warning }
  annotations: { summary: New viewers are being turned away for want of storage bandwidth. }

- alert: SpancastViewersUnchecked
  expr: |
    sum by (namespace, job) (rate(spancast_admission_verdicts_total{$release, outcome="unchecked"}[5m])) > 0
      or sum by (namespace, job) (rate(spancast_admission_unreachable_total{$release}[5m])) > 0
  for: 10m
  labels: { severity: warning }
  annotations: { summary: 'New viewers are let in unchecked, because Redis or admission does not answer.' }

- alert: SpancastKafkaUnreachable
  expr: count by (namespace, job) (spancast_bus_up{$release} == 0)
  for: 5m
  labels: { severity: warning }
  annotations: { summary: 'Pods that cannot reach Kafka: {{ $value }}.' }

- alert: SpancastPlanStale
  expr: spancast_edge_plan_age_seconds{$release} > 30 * $period and spancast_edge_viewers{$release} > 0
  for: 10m
  labels: { severity: warning }
  annotations: { summary: '{{ $labels.pod }} has viewers, and gets no new cache plan.' }

# A scrape may fall within a retry that is about to fail, so faults count too. A disk that hangs when opened stays `loading`.
- alert: SpancastSsdFailed
  expr: |
    sum by (namespace, job, pod) (spancast_edge_ssd_state{$release, state=~"failed|loading"}) > 0
      or sum by (namespace, job, pod) (increase(spancast_edge_ssd_faults_total{$release, kind="failed"}[15m])) > 0
  for: 5m
  labels: { severity: warning }
  annotations: { summary: '{{ $labels.pod }} has lost its SSD cache, so storage is read more.' }

# A read that hangs is counted once, and holds the state. One hiccup, of however many reads, leaves the window too soon.
- alert: SpancastSsdSlow
  expr: |
    sum by (namespace, job, pod) (spancast_edge_ssd_state{$release, state="slow"}) > 0
      or sum by (namespace, job, pod) (increase(spancast_edge_ssd_faults_total{$release, kind="slow"}[5m])) > 0
  for: 15m
  labels: { severity: warning }
  annotations: { summary: 'The SSD of {{ $labels.pod }} keeps stalling, so reads go to storage instead.' }

# The state ends a minute after each write that found no room, though the disk is as full as before.
- alert: SpancastSsdFull
  expr: |
    sum by (namespace, job, pod) (spancast_edge_ssd_state{$release, state="full"}) > 0
      or sum by (namespace, job, pod) (increase(spancast_edge_ssd_faults_total{$release, kind="full"}[1h])) > 0
  for: 5m
  labels: { severity: warning }
  annotations: { summary: 'The SSD of {{ $labels.pod }} has less room than its cache was given.' }

- alert: SpancastSsdDamaged
  expr: sum by (namespace, job, pod) (increase(spancast_edge_ssd_faults_total{$release, kind="damaged"}[1h])) > 0
  labels: { severity: warning }
  annotations: { summary: 'The SSD of {{ $labels.pod }} has failed a read, or given back bytes that it was not given.' }

- alert: SpancastArrayFailed
  expr: max by (namespace, job) (spancast_raid_state{$release, state="failed"}) == 1
  for: 1m
  labels: { severity: critical }
  annotations: { summary: The array has lost more than its parity covers. }

- alert: SpancastArrayDegraded
  expr: max by (namespace, job) (spancast_raid_state{$release, state="degraded"}) == 1
  for: 15m
  labels: { severity: warning }
  annotations: { summary: 'The array lacks a node or a disk, and outlives fewer losses than it should.' }

- alert: SpancastRolloutWaiting
  expr: max by (namespace, job) (spancast_warden_waiting_seconds{$release}) > 900
  labels: { severity: warning }
  annotations: { summary: 'A rollout of storage nodes has waited for {{ $value | humanizeDuration }}.' }

- alert: SpancastNodeEvacuated
  expr: max by (namespace, job) (spancast_raid_leaving_nodes{$release, state="evacuated"}) > 0
  for: 15m
  labels: { severity: warning }
  annotations: { summary: 'Dead nodes that were rebuilt onto the others: {{ $value }}. Bring each back, or retire it.' }

- alert: SpancastDiskFilling
  expr: spancast_node_disk_free_bytes{$release} / (spancast_node_disk_size_bytes{$release} > 0) < 0.1
  for: 15m
  labels: { severity: warning }
  annotations: { summary: '{{ $labels.disk }} of {{ $labels.pod }} has {{ $value | humanizePercentage }} free.' }

- alert: SpancastChunksDamaged
  expr: sum by (namespace, job) (increase(spancast_raid_damaged_chunks_total{$release}[1h])) > 0
  labels: { severity: warning }
  annotations: { summary: A disk has given back bytes that were not what it was given. }

- alert: SpancastRepairIncomplete
  expr: max by (namespace, job, kind) (spancast_maintenance_problems{$release}) > 0
  labels: { severity: warning }
  annotations: { summary: 'Problems that the last {{ $labels.kind }} could not put right: {{ $value }}.' }

- alert: SpancastTitlesDamaged
  expr: max by (namespace, job) (spancast_damaged_titles{$release}) > 0
  labels: { severity: critical }
  annotations: { summary: 'Titles with damage that is beyond repair: {{ $value }}.' }

- alert: SpancastImportsStuck
  expr: |
    max by (namespace, job) (spancast_ingest_pending_titles{$release}) > 0
      unless sum by (namespace, job) (spancast_ingest_running_jobs{$release}) > 0
  for: 15m
  labels: { severity: warning }
  annotations: { summary: 'Titles that wait while no worker is busy: {{ $value }}.' }

- alert: SpancastWebhooksStuck
  expr: max by (namespace, job) (spancast_webhook_oldest_pending_seconds{$release}) > 3600
  for: 5m
  labels: { severity: warning }
  annotations: { summary: An event has waited for its receiver for over an hour. }
