# A start for production, on four or more hosts with the Prometheus operator. Add the image, a route and storage classes.

gateway:
  replicas: 3
  autoscaling: { enabled: true }
  resources:
    requests: { cpu: 1, memory: 512Mi }

rtspGateway:
  replicas: 2
  autoscaling: { enabled: true }
  service: { type: LoadBalancer }
  resources:
    requests: { cpu: 500m }

mediaEdge:
  replicas: 3
  resources:
    requests: { cpu: 1, memory: 8Gi }
    limits: { memory: 8Gi }

session:
  replicas: 2

admission:
  replicas: 2

ingest:
  replicas: 2
  resources:
    requests: { cpu: 2, memory: 2Gi }

storageNode:
  onePerHost: true
  size: 1Ti
  resources:
    requests: { cpu: 500m, memory: 2Gi }
    limits: { memory: 2Gi }

redis:
  replicas: 3
  onePerHost: true

kafka:
  replicas: 3
  onePerHost: true

serviceMonitor:
  enabled: true

alerts:
  enabled: true
