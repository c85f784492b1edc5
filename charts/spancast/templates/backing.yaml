{{- if include "spancast.isReplicated" (list . "redis") }}
---
apiVersion: v1
kind: ConfigMap
{{ include "spancast.metadata" (list . "redis-ha") }}
data:
  {{- (.Files.Glob "redis/*.sh").AsConfig | nindent 2 }}
{{- end }}
{{- if include "spancast.isReplicated" (list . "kafka") }}
---
{{- /* Pods that were told of the one broker find the three by its name, until a rollout replaces them. */}}
apiVersion: v1
kind: Service
{{ include "spancast.metadata" (list . "kafka") }}
spec:
  type: ClusterIP
  selector:
    {{- include "spancast.selector" (list . "kafka-ha") | nindent 4 }}
  ports:
    - {name: kafka, port: 9092, targetPort: kafka}
{{- end }}
