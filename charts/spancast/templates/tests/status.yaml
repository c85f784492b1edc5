{{- /* Asks a gateway, with the admin token, how the edges and the storage are. */ -}}
apiVersion: v1
kind: Pod
{{ include "spancast.metadata" (list . "test") }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- include "spancast.podSettings" (list . dict) | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: test
      image: {{ include "spancast.image" . | quote }}
      {{- include "spancast.containerSettings" . | nindent 6 }}
      args: [status]
      env:
        - name: SPANCAST_SERVER
          value: http://{{ include "spancast.fullname" . }}-gateway:{{ .Values.gateway.service.port }}
        - name: SPANCAST_ADMIN_TOKEN
          valueFrom:
            secretKeyRef: {name: {{ include "spancast.secretName" . | quote }}, key: admin-token}
      resources:
        requests: {cpu: 50m, memory: 128Mi}
        limits: {memory: 256Mi}
