# Values for the prometheus-adapter chart. They serve the metrics that Spancast's HorizontalPodAutoscalers ask for.
rules:
  custom:
    - seriesQuery: spancast_edge_viewers{namespace!="",pod!=""}
      resources: &pods
        overrides:
          namespace: { resource: namespace }
          pod: { resource: pod }
      name: { as: spancast_edge_viewers }
      metricsQuery: sum by (<<.GroupBy>>) (<<.Series>>{<<.LabelMatchers>>})
    - seriesQuery: spancast_edge_delivered_bytes_total{namespace!="",pod!=""}
      resources: *pods
      name: { as: spancast_edge_delivered_bytes_per_second }
      metricsQuery: sum by (<<.GroupBy>>) (rate(<<.Series>>{<<.LabelMatchers>>}[2m]))
  external:
    # Every worker reports the whole queue.
    - seriesQuery: spancast_ingest_pending_titles{namespace!=""}
      resources:
        overrides:
          namespace: { resource: namespace }
      name: { as: spancast_ingest_pending_titles }
      metricsQuery: max(<<.Series>>{<<.LabelMatchers>>})
