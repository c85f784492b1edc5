# Made from charts/spancast by `npm run generate`. README.md says how to apply it.
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spancast-admission
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: admission
    app.kubernetes.io/version: "0.2.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: admission
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 8080}]
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: spancast
              app.kubernetes.io/instance: "spancast"
            matchExpressions:
              - {key: app.kubernetes.io/component, operator: In, values: ["gateway","rtsp-gateway"]}
    - ports: [{port: 8080}]
      from:
        - namespaceSelector: {}
          podSelector:
            matchExpressions:
            - key: app.kubernetes.io/name
              operator: In
              values:
              - prometheus
              - prometheus-agent
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spancast-gateway
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: gateway
    app.kubernetes.io/version: "0.2.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: gateway
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 8080}]
    - ports: [{port: 9090}]
      from:
        - namespaceSelector: {}
          podSelector:
            matchExpressions:
            - key: app.kubernetes.io/name
              operator: In
              values:
              - prometheus
              - prometheus-agent
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spancast-ingest
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: ingest
    app.kubernetes.io/version: "0.2.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: ingest
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 8080}]
      from:
        - namespaceSelector: {}
          podSelector:
            matchExpressions:
            - key: app.kubernetes.io/name
              operator: In
              values:
              - prometheus
              - prometheus-agent
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spancast-kafka
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: kafka
    app.kubernetes.io/version: "0.2.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: kafka
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 9092}]
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: spancast
              app.kubernetes.io/instance: "spancast"
            matchExpressions:
              - {key: app.kubernetes.io/component, operator: In, values: ["gateway","rtsp-gateway","media-edge","session","admission","ingest"]}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spancast-media-edge
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: media-edge
    app.kubernetes.io/version: "0.2.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: media-edge
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 8080}]
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: spancast
              app.kubernetes.io/instance: "spancast"
            matchExpressions:
              - {key: app.kubernetes.io/component, operator: In, values: ["gateway","rtsp-gateway"]}
    - ports: [{port: 8080}]
      from:
        - namespaceSelector: {}
          podSelector:
            matchExpressions:
            - key: app.kubernetes.io/name
              operator: In
              values:
              - prometheus
              - prometheus-agent
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spancast-redis
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: redis
    app.kubernetes.io/version: "0.2.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: redis
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 6379}]
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: spancast
              app.kubernetes.io/instance: "spancast"
            matchExpressions:
              - {key: app.kubernetes.io/component, operator: In, values: ["gateway","rtsp-gateway","media-edge","session","admission","ingest"]}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spancast-rtsp-gateway
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: rtsp-gateway
    app.kubernetes.io/version: "0.2.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: rtsp-gateway
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 8554}]
    - ports: [{port: 8080}]
      from:
        - namespaceSelector: {}
          podSelector:
            matchExpressions:
            - key: app.kubernetes.io/name
              operator: In
              values:
              - prometheus
              - prometheus-agent
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spancast-session
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: session
    app.kubernetes.io/version: "0.2.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: session
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 8080}]
      from:
        - namespaceSelector: {}
          podSelector:
            matchExpressions:
            - key: app.kubernetes.io/name
              operator: In
              values:
              - prometheus
              - prometheus-agent
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spancast-storage-node
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: storage-node
    app.kubernetes.io/version: "0.2.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: storage-node
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 8090}]
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: spancast
              app.kubernetes.io/instance: "spancast"
            matchExpressions:
              - {key: app.kubernetes.io/component, operator: In, values: ["gateway","rtsp-gateway","media-edge","admission","ingest","warden"]}
    - ports: [{port: 8090}]
      from:
        - namespaceSelector: {}
          podSelector:
            matchExpressions:
            - key: app.kubernetes.io/name
              operator: In
              values:
              - prometheus
              - prometheus-agent
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spancast-warden
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: warden
    app.kubernetes.io/version: "0.2.0"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: warden
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 8080}]
      from:
        - namespaceSelector: {}
          podSelector:
            matchExpressions:
            - key: app.kubernetes.io/name
              operator: In
              values:
              - prometheus
              - prometheus-agent
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: spancast-gateway
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: gateway
    app.kubernetes.io/version: "0.2.0"
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: gateway
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: spancast-media-edge
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: media-edge
    app.kubernetes.io/version: "0.2.0"
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: media-edge
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: spancast-storage-node
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: storage-node
    app.kubernetes.io/version: "0.2.0"
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: storage-node
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: spancast
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/version: "0.2.0"
automountServiceAccountToken: false
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: spancast-warden
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: warden
    app.kubernetes.io/version: "0.2.0"
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: spancast-warden
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: warden
    app.kubernetes.io/version: "0.2.0"
rules:
  - {apiGroups: [apps], resources: [statefulsets], verbs: [get], resourceNames: [spancast-storage-node]}
  - {apiGroups: [apps], resources: [statefulsets/status], verbs: [patch], resourceNames: [spancast-storage-node]}
  - {apiGroups: [""], resources: [pods], verbs: [list]}
  - {apiGroups: [""], resources: [pods], verbs: [delete], resourceNames: ["spancast-storage-node-0","spancast-storage-node-1","spancast-storage-node-2","spancast-storage-node-3"]}
  - {apiGroups: [""], resources: [pods/status], verbs: [patch], resourceNames: ["spancast-storage-node-0","spancast-storage-node-1","spancast-storage-node-2","spancast-storage-node-3"]}
  - {apiGroups: [""], resources: [pods/eviction], verbs: [create], resourceNames: ["spancast-storage-node-0","spancast-storage-node-1","spancast-storage-node-2","spancast-storage-node-3"]}
  - {apiGroups: [""], resources: [events], verbs: [create]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: spancast-warden
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: warden
    app.kubernetes.io/version: "0.2.0"
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: spancast-warden}
subjects:
  - {kind: ServiceAccount, name: spancast-warden, namespace: "spancast"}
---
apiVersion: v1
kind: Service
metadata:
  name: spancast-admission
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: admission
    app.kubernetes.io/version: "0.2.0"
spec:
  type: ClusterIP
  selector:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: admission
  ports:
    - name: internal
      port: 8080
      targetPort: internal
---
apiVersion: v1
kind: Service
metadata:
  name: spancast-gateway
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: gateway
    app.kubernetes.io/version: "0.2.0"
spec:
  type: ClusterIP
  selector:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: gateway
  ports:
    - name: http
      port: 80
      targetPort: http
---
apiVersion: v1
kind: Service
metadata:
  name: spancast-kafka
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: kafka
    app.kubernetes.io/version: "0.2.0"
spec:
  type: ClusterIP
  selector:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: kafka
  ports:
    - name: kafka
      port: 9092
      targetPort: kafka
---
apiVersion: v1
kind: Service
metadata:
  name: spancast-media-edge
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: media-edge
    app.kubernetes.io/version: "0.2.0"
spec:
  type: ClusterIP
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: media-edge
  ports:
    - name: internal
      port: 8080
      targetPort: internal
---
apiVersion: v1
kind: Service
metadata:
  name: spancast-redis
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: redis
    app.kubernetes.io/version: "0.2.0"
spec:
  type: ClusterIP
  selector:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: redis
  ports:
    - name: redis
      port: 6379
      targetPort: redis
---
apiVersion: v1
kind: Service
metadata:
  name: spancast-rtsp-gateway
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: rtsp-gateway
    app.kubernetes.io/version: "0.2.0"
spec:
  type: ClusterIP
  selector:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: rtsp-gateway
  ports:
    - name: rtsp
      port: 8554
      targetPort: rtsp
---
apiVersion: v1
kind: Service
metadata:
  name: spancast-storage-node
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: storage-node
    app.kubernetes.io/version: "0.2.0"
spec:
  type: ClusterIP
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: storage-node
  ports:
    - name: internal
      port: 8090
      targetPort: internal
---
apiVersion: v1
kind: Service
metadata:
  name: spancast-metrics
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: metrics
    app.kubernetes.io/version: "0.2.0"
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    spancast/metrics: "true"
  ports:
    - {name: metrics, port: 9090, targetPort: internal}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: spancast-admission
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: admission
    app.kubernetes.io/version: "0.2.0"
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: admission
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  template:
    metadata:
      labels:
        app.kubernetes.io/component: admission
        app.kubernetes.io/instance: spancast
        app.kubernetes.io/name: spancast
        app.kubernetes.io/version: "0.2.0"
        spancast/metrics: "true"
    spec:
      serviceAccountName: spancast
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 30
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/component: admission
              app.kubernetes.io/instance: spancast
              app.kubernetes.io/name: spancast
      containers:
        - name: admission
          image: "spancast:0.2.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          args: ["run","admission"]
          env:
            - name: "SPANCAST_CLUSTER_SECRET"
              valueFrom: {"secretKeyRef":{"key":"cluster-secret","name":"spancast"}}
            - name: "SPANCAST_DRAIN"
              value: "5"
            - name: "SPANCAST_HOST"
              value: "0.0.0.0"
            - name: "SPANCAST_KAFKA"
              value: "spancast-kafka:9092"
            - name: "SPANCAST_PERIOD"
              value: "10"
            - name: "SPANCAST_RAID"
              value: "5"
            - name: "SPANCAST_REDIS"
              value: "redis://spancast-redis:6379"
            - name: "SPANCAST_REDIS_PASSWORD"
              valueFrom: {"secretKeyRef":{"key":"redis-password","name":"spancast"}}
            - name: "SPANCAST_STORAGE"
              value: "http://spancast-storage-node-0.spancast-storage-node:8090,http://spancast-storage-node-1.spancast-storage-node:8090,http://spancast-storage-node-2.spancast-storage-node:8090,http://spancast-storage-node-3.spancast-storage-node:8090"
          ports:
            - {name: internal, containerPort: 8080}
          startupProbe: {httpGet: {path: /healthz, port: internal}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: internal}, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: internal}, periodSeconds: 5, timeoutSeconds: 3, failureThreshold: 3}
          resources:
            limits:
              memory: 512Mi
            requests:
              cpu: 50m
              memory: 192Mi
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: spancast-gateway
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: gateway
    app.kubernetes.io/version: "0.2.0"
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: gateway
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  template:
    metadata:
      labels:
        app.kubernetes.io/component: gateway
        app.kubernetes.io/instance: spancast
        app.kubernetes.io/name: spancast
        app.kubernetes.io/version: "0.2.0"
        spancast/metrics: "true"
    spec:
      serviceAccountName: spancast
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 320
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/component: gateway
              app.kubernetes.io/instance: spancast
              app.kubernetes.io/name: spancast
      containers:
        - name: gateway
          image: "spancast:0.2.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          args: ["run","gateway"]
          env:
            - name: "SPANCAST_ADMIN_TOKEN"
              valueFrom: {"secretKeyRef":{"key":"admin-token","name":"spancast"}}
            - name: "SPANCAST_ADMISSION"
              value: "http://spancast-admission:8080"
            - name: "SPANCAST_CLUSTER_SECRET"
              valueFrom: {"secretKeyRef":{"key":"cluster-secret","name":"spancast"}}
            - name: "SPANCAST_DRAIN"
              value: "5"
            - name: "SPANCAST_EDGES"
              value: "http://spancast-media-edge:8080"
            - name: "SPANCAST_FINISH"
              value: "300"
            - name: "SPANCAST_HOST"
              value: "0.0.0.0"
            - name: "SPANCAST_KAFKA"
              value: "spancast-kafka:9092"
            - name: "SPANCAST_METRICS_PORT"
              value: "9090"
            - name: "SPANCAST_PERIOD"
              value: "10"
            - name: "SPANCAST_RAID"
              value: "5"
            - name: "SPANCAST_REDIS"
              value: "redis://spancast-redis:6379"
            - name: "SPANCAST_REDIS_PASSWORD"
              valueFrom: {"secretKeyRef":{"key":"redis-password","name":"spancast"}}
            - name: "SPANCAST_RTSP_PORT"
              value: "8554"
            - name: "SPANCAST_STORAGE"
              value: "http://spancast-storage-node-0.spancast-storage-node:8090,http://spancast-storage-node-1.spancast-storage-node:8090,http://spancast-storage-node-2.spancast-storage-node:8090,http://spancast-storage-node-3.spancast-storage-node:8090"
          ports:
            - {name: http, containerPort: 8080}
            - {name: internal, containerPort: 9090}
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: http}, periodSeconds: 5, timeoutSeconds: 3, failureThreshold: 3}
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 250m
              memory: 256Mi
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: spancast-ingest
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: ingest
    app.kubernetes.io/version: "0.2.0"
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: ingest
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  template:
    metadata:
      labels:
        app.kubernetes.io/component: ingest
        app.kubernetes.io/instance: spancast
        app.kubernetes.io/name: spancast
        app.kubernetes.io/version: "0.2.0"
        spancast/metrics: "true"
    spec:
      serviceAccountName: spancast
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 30
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/component: ingest
              app.kubernetes.io/instance: spancast
              app.kubernetes.io/name: spancast
      containers:
        - name: ingest
          image: "spancast:0.2.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          args: ["run","ingest"]
          env:
            - name: "SPANCAST_CLUSTER_SECRET"
              valueFrom: {"secretKeyRef":{"key":"cluster-secret","name":"spancast"}}
            - name: "SPANCAST_DATA"
              value: "/scratch"
            - name: "SPANCAST_DRAIN"
              value: "5"
            - name: "SPANCAST_ENCODER"
              value: "x264"
            - name: "SPANCAST_HOST"
              value: "0.0.0.0"
            - name: "SPANCAST_IMPORT_JOBS"
              value: "2"
            - name: "SPANCAST_KAFKA"
              value: "spancast-kafka:9092"
            - name: "SPANCAST_KEEP"
              value: "beside"
            - name: "SPANCAST_LADDER"
              value: "auto"
            - name: "SPANCAST_OVERWRITTEN"
              value: "add"
            - name: "SPANCAST_PERIOD"
              value: "10"
            - name: "SPANCAST_PRESET"
              value: "veryfast"
            - name: "SPANCAST_RAID"
              value: "5"
            - name: "SPANCAST_REBUILD_AFTER"
              value: "3600"
            - name: "SPANCAST_REDIS"
              value: "redis://spancast-redis:6379"
            - name: "SPANCAST_REDIS_PASSWORD"
              valueFrom: {"secretKeyRef":{"key":"redis-password","name":"spancast"}}
            - name: "SPANCAST_STORAGE"
              value: "http://spancast-storage-node-0.spancast-storage-node:8090,http://spancast-storage-node-1.spancast-storage-node:8090,http://spancast-storage-node-2.spancast-storage-node:8090,http://spancast-storage-node-3.spancast-storage-node:8090"
          ports:
            - {name: internal, containerPort: 8080}
          startupProbe: {httpGet: {path: /healthz, port: internal}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: internal}, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: internal}, periodSeconds: 5, timeoutSeconds: 3, failureThreshold: 3}
          resources:
            limits:
              memory: 6Gi
            requests:
              cpu: 500m
              memory: 512Mi
          volumeMounts:
            - {name: scratch, mountPath: /scratch}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: scratch
          emptyDir:
            sizeLimit: 100Gi
        - name: tmp
          emptyDir: {}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: spancast-rtsp-gateway
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: rtsp-gateway
    app.kubernetes.io/version: "0.2.0"
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: rtsp-gateway
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  template:
    metadata:
      labels:
        app.kubernetes.io/component: rtsp-gateway
        app.kubernetes.io/instance: spancast
        app.kubernetes.io/name: spancast
        app.kubernetes.io/version: "0.2.0"
        spancast/metrics: "true"
    spec:
      serviceAccountName: spancast
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 3630
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/component: rtsp-gateway
              app.kubernetes.io/instance: spancast
              app.kubernetes.io/name: spancast
      containers:
        - name: rtsp-gateway
          image: "spancast:0.2.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          args: ["run","rtsp-gateway"]
          env:
            - name: "SPANCAST_ADMISSION"
              value: "http://spancast-admission:8080"
            - name: "SPANCAST_CLUSTER_SECRET"
              valueFrom: {"secretKeyRef":{"key":"cluster-secret","name":"spancast"}}
            - name: "SPANCAST_DRAIN"
              value: "5"
            - name: "SPANCAST_EDGES"
              value: "http://spancast-media-edge:8080"
            - name: "SPANCAST_HOST"
              value: "0.0.0.0"
            - name: "SPANCAST_KAFKA"
              value: "spancast-kafka:9092"
            - name: "SPANCAST_PERIOD"
              value: "10"
            - name: "SPANCAST_RAID"
              value: "5"
            - name: "SPANCAST_REDIS"
              value: "redis://spancast-redis:6379"
            - name: "SPANCAST_REDIS_PASSWORD"
              valueFrom: {"secretKeyRef":{"key":"redis-password","name":"spancast"}}
            - name: "SPANCAST_RTSP_DRAIN"
              value: "3600"
            - name: "SPANCAST_RTSP_UDP"
              value: "off"
            - name: "SPANCAST_STORAGE"
              value: "http://spancast-storage-node-0.spancast-storage-node:8090,http://spancast-storage-node-1.spancast-storage-node:8090,http://spancast-storage-node-2.spancast-storage-node:8090,http://spancast-storage-node-3.spancast-storage-node:8090"
          ports:
            - {name: internal, containerPort: 8080}
            - {name: rtsp, containerPort: 8554}
          startupProbe: {httpGet: {path: /healthz, port: internal}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: internal}, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: internal}, periodSeconds: 5, timeoutSeconds: 3, failureThreshold: 3}
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 100m
              memory: 256Mi
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: spancast-session
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: session
    app.kubernetes.io/version: "0.2.0"
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: session
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  template:
    metadata:
      labels:
        app.kubernetes.io/component: session
        app.kubernetes.io/instance: spancast
        app.kubernetes.io/name: spancast
        app.kubernetes.io/version: "0.2.0"
        spancast/metrics: "true"
    spec:
      serviceAccountName: spancast
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 30
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/component: session
              app.kubernetes.io/instance: spancast
              app.kubernetes.io/name: spancast
      containers:
        - name: session
          image: "spancast:0.2.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          args: ["run","session"]
          env:
            - name: "SPANCAST_CLUSTER_SECRET"
              valueFrom: {"secretKeyRef":{"key":"cluster-secret","name":"spancast"}}
            - name: "SPANCAST_DRAIN"
              value: "5"
            - name: "SPANCAST_HOST"
              value: "0.0.0.0"
            - name: "SPANCAST_KAFKA"
              value: "spancast-kafka:9092"
            - name: "SPANCAST_PERIOD"
              value: "10"
            - name: "SPANCAST_RAID"
              value: "5"
            - name: "SPANCAST_REDIS"
              value: "redis://spancast-redis:6379"
            - name: "SPANCAST_REDIS_PASSWORD"
              valueFrom: {"secretKeyRef":{"key":"redis-password","name":"spancast"}}
            - name: "SPANCAST_STORAGE"
              value: "http://spancast-storage-node-0.spancast-storage-node:8090,http://spancast-storage-node-1.spancast-storage-node:8090,http://spancast-storage-node-2.spancast-storage-node:8090,http://spancast-storage-node-3.spancast-storage-node:8090"
          ports:
            - {name: internal, containerPort: 8080}
          startupProbe: {httpGet: {path: /healthz, port: internal}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: internal}, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: internal}, periodSeconds: 5, timeoutSeconds: 3, failureThreshold: 3}
          resources:
            limits:
              memory: 512Mi
            requests:
              cpu: 50m
              memory: 192Mi
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: spancast-warden
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: warden
    app.kubernetes.io/version: "0.2.0"
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: warden
  strategy: {type: Recreate}
  progressDeadlineSeconds: 2147483647
  template:
    metadata:
      labels:
        app.kubernetes.io/component: warden
        app.kubernetes.io/instance: spancast
        app.kubernetes.io/name: spancast
        app.kubernetes.io/version: "0.2.0"
        spancast/metrics: "true"
      annotations:
        checksum/storage-node: 6a274fdf9432f6a6119936cdbbd6ee6b57a3322d811ff715fcf43a947a72da23
    spec:
      serviceAccountName: spancast-warden
      automountServiceAccountToken: true
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 25
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/component: warden
              app.kubernetes.io/instance: spancast
              app.kubernetes.io/name: spancast
      containers:
        - name: warden
          image: "spancast:0.2.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          args: ["run","warden"]
          env:
            - name: "SPANCAST_CLUSTER_SECRET"
              valueFrom: {"secretKeyRef":{"key":"cluster-secret","name":"spancast"}}
            - name: "SPANCAST_DRAIN"
              value: "0"
            - name: "SPANCAST_HOST"
              value: "0.0.0.0"
            - name: "SPANCAST_NODES"
              value: "http://spancast-storage-node-0.spancast-storage-node:8090,http://spancast-storage-node-1.spancast-storage-node:8090,http://spancast-storage-node-2.spancast-storage-node:8090,http://spancast-storage-node-3.spancast-storage-node:8090"
            - name: "SPANCAST_RAID"
              value: "5"
            - name: "SPANCAST_SERVICE_ACCOUNT_DIR"
              value: "/var/run/secrets/kubernetes.io/serviceaccount"
            - name: "SPANCAST_SETTLE"
              value: "30"
            - name: "SPANCAST_STATEFUL_SET"
              value: "spancast-storage-node"
          ports:
            - {name: internal, containerPort: 8080}
          startupProbe: {httpGet: {path: /healthz, port: internal}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: internal}, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: internal}, periodSeconds: 5, timeoutSeconds: 3, failureThreshold: 3}
          resources:
            limits:
              memory: 512Mi
            requests:
              cpu: 10m
              memory: 128Mi
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: spancast-kafka
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: kafka
    app.kubernetes.io/version: "0.2.0"
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: kafka
  serviceName: spancast-kafka
  podManagementPolicy: Parallel
  template:
    metadata:
      labels:
        app.kubernetes.io/component: kafka
        app.kubernetes.io/instance: spancast
        app.kubernetes.io/name: spancast
        app.kubernetes.io/version: "0.2.0"
    spec:
      serviceAccountName: spancast
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 30
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/component: kafka
              app.kubernetes.io/instance: spancast
              app.kubernetes.io/name: spancast
      containers:
        - name: kafka
          image: "apache/kafka:4.3.1"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          env:
            - name: "CLUSTER_ID"
              value: "c3BhbmNhc3Qta2Fma2EtMQ"
            - name: "KAFKA_ADVERTISED_LISTENERS"
              value: "PLAINTEXT://spancast-kafka:9092"
            - name: "KAFKA_AUTO_CREATE_TOPICS_ENABLE"
              value: "false"
            - name: "KAFKA_CONTROLLER_LISTENER_NAMES"
              value: "CONTROLLER"
            - name: "KAFKA_CONTROLLER_QUORUM_VOTERS"
              value: "1@localhost:9093"
            - name: "KAFKA_HEAP_OPTS"
              value: "-Xmx512m"
            - name: "KAFKA_LISTENERS"
              value: "PLAINTEXT://:9092,CONTROLLER://localhost:9093"
            - name: "KAFKA_LISTENER_SECURITY_PROTOCOL_MAP"
              value: "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT"
            - name: "KAFKA_LOG_CLEANER_DEDUPE_BUFFER_SIZE"
              value: "16777216"
            - name: "KAFKA_LOG_DIRS"
              value: "/var/lib/kafka/data"
            - name: "KAFKA_LOG_ROLL_MS"
              value: "600000"
            - name: "KAFKA_NODE_ID"
              value: "1"
            - name: "KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS"
              value: "1"
            - name: "KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR"
              value: "1"
            - name: "KAFKA_PROCESS_ROLES"
              value: "broker,controller"
          ports:
            - {name: kafka, containerPort: 9092}
          startupProbe: {tcpSocket: {port: kafka}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 150}
          livenessProbe: {tcpSocket: {port: kafka}, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {tcpSocket: {port: kafka}, periodSeconds: 5, timeoutSeconds: 3, failureThreshold: 3}
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 100m
              memory: 768Mi
          volumeMounts:
            - {name: config, mountPath: /opt/kafka/config}
            - {name: data, mountPath: /var/lib/kafka/data, subPath: kafka}
            - {name: logs, mountPath: /opt/kafka/logs}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          emptyDir: {}
        - name: logs
          emptyDir: {}
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - apiVersion: v1
      kind: PersistentVolumeClaim
      metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 8Gi}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: spancast-media-edge
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: media-edge
    app.kubernetes.io/version: "0.2.0"
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: media-edge
  serviceName: spancast-media-edge
  podManagementPolicy: Parallel
  template:
    metadata:
      labels:
        app.kubernetes.io/component: media-edge
        app.kubernetes.io/instance: spancast
        app.kubernetes.io/name: spancast
        app.kubernetes.io/version: "0.2.0"
        spancast/metrics: "true"
    spec:
      serviceAccountName: spancast
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 50
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/component: media-edge
              app.kubernetes.io/instance: spancast
              app.kubernetes.io/name: spancast
      containers:
        - name: media-edge
          image: "spancast:0.2.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          args: ["run","media-edge"]
          env:
            - name: "SPANCAST_CACHE"
              value: "512MiB"
            - name: "SPANCAST_CLUSTER_SECRET"
              valueFrom: {"secretKeyRef":{"key":"cluster-secret","name":"spancast"}}
            - name: "SPANCAST_DRAIN"
              value: "5"
            - name: "SPANCAST_EDGE_ID"
              valueFrom: {"fieldRef":{"fieldPath":"metadata.name"}}
            - name: "SPANCAST_FINISH"
              value: "30"
            - name: "SPANCAST_HOST"
              value: "0.0.0.0"
            - name: "SPANCAST_KAFKA"
              value: "spancast-kafka:9092"
            - name: "SPANCAST_PERIOD"
              value: "10"
            - name: "SPANCAST_POLICY"
              value: "sgc-ahic"
            - name: "SPANCAST_RAID"
              value: "5"
            - name: "SPANCAST_REDIS"
              value: "redis://spancast-redis:6379"
            - name: "SPANCAST_REDIS_PASSWORD"
              valueFrom: {"secretKeyRef":{"key":"redis-password","name":"spancast"}}
            - name: "SPANCAST_STORAGE"
              value: "http://spancast-storage-node-0.spancast-storage-node:8090,http://spancast-storage-node-1.spancast-storage-node:8090,http://spancast-storage-node-2.spancast-storage-node:8090,http://spancast-storage-node-3.spancast-storage-node:8090"
          ports:
            - {name: internal, containerPort: 8080}
          startupProbe: {httpGet: {path: /healthz, port: internal}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: internal}, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: internal}, periodSeconds: 5, timeoutSeconds: 3, failureThreshold: 3}
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 250m
              memory: 1Gi
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: spancast-redis
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: redis
    app.kubernetes.io/version: "0.2.0"
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: redis
  serviceName: spancast-redis
  podManagementPolicy: Parallel
  template:
    metadata:
      labels:
        app.kubernetes.io/component: redis
        app.kubernetes.io/instance: spancast
        app.kubernetes.io/name: spancast
        app.kubernetes.io/version: "0.2.0"
    spec:
      serviceAccountName: spancast
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 30
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/component: redis
              app.kubernetes.io/instance: spancast
              app.kubernetes.io/name: spancast
      containers:
        - name: redis
          image: "redis:7.4-alpine"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          args: ["--requirepass","$(REDIS_PASSWORD)","--maxmemory","384mb","--maxmemory-policy","noeviction","--save",""]
          env:
            - name: "REDIS_PASSWORD"
              valueFrom: {"secretKeyRef":{"key":"redis-password","name":"spancast"}}
          ports:
            - {name: redis, containerPort: 6379}
          startupProbe: {tcpSocket: {port: redis}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 150}
          livenessProbe: {tcpSocket: {port: redis}, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {tcpSocket: {port: redis}, periodSeconds: 5, timeoutSeconds: 3, failureThreshold: 3}
          resources:
            limits:
              memory: 512Mi
            requests:
              cpu: 50m
              memory: 64Mi
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: spancast-storage-node
  namespace: "spancast"
  labels:
    app.kubernetes.io/name: spancast
    app.kubernetes.io/instance: "spancast"
    app.kubernetes.io/component: storage-node
    app.kubernetes.io/version: "0.2.0"
spec:
  replicas: 4
  selector:
    matchLabels:
      app.kubernetes.io/name: spancast
      app.kubernetes.io/instance: "spancast"
      app.kubernetes.io/component: storage-node
  serviceName: spancast-storage-node
  podManagementPolicy: Parallel
  updateStrategy: {type: RollingUpdate, rollingUpdate: {partition: 1024}}
  template:
    metadata:
      labels:
        app.kubernetes.io/component: storage-node
        app.kubernetes.io/instance: spancast
        app.kubernetes.io/name: spancast
        app.kubernetes.io/version: "0.2.0"
        spancast/metrics: "true"
    spec:
      serviceAccountName: spancast
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        runAsGroup: 1000
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 30
      readinessGates: [{conditionType: spancast/caught-up}]
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/component: storage-node
              app.kubernetes.io/instance: spancast
              app.kubernetes.io/name: spancast
      containers:
        - name: storage-node
          image: "spancast:0.2.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          args: ["run","storage-node"]
          env:
            - name: "SPANCAST_CACHE"
              value: "192MiB"
            - name: "SPANCAST_CLUSTER_SECRET"
              valueFrom: {"secretKeyRef":{"key":"cluster-secret","name":"spancast"}}
            - name: "SPANCAST_DISK"
              value: "/disks/0/spancast"
            - name: "SPANCAST_DRAIN"
              value: "5"
            - name: "SPANCAST_HOST"
              value: "0.0.0.0"
            - name: "SPANCAST_POLICY"
              value: "inte"
          ports:
            - {name: internal, containerPort: 8090}
          startupProbe: {httpGet: {path: /healthz, port: internal}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: internal}, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: internal}, periodSeconds: 5, timeoutSeconds: 3, failureThreshold: 3}
          resources:
            limits:
              memory: 768Mi
            requests:
              cpu: 100m
              memory: 384Mi
          volumeMounts:
            - {name: disk-0, mountPath: /disks/0}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - apiVersion: v1
      kind: PersistentVolumeClaim
      metadata:
        name: disk-0
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
