apiVersion: v1
kind: ServiceAccount
{{ include "spancast.metadata" (list . "") }}
  {{- with .Values.serviceAccount.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
automountServiceAccountToken: false
{{- if not .Values.existingSecret }}
{{- $installed := lookup "v1" "Secret" .Release.Namespace (include "spancast.fullname" .) }}
{{- $key := include "spancast.clusterSecretKey" . }}
{{- if and $installed.data (not (hasKey $installed.data $key)) }}
{{- fail (printf "No running pod accepts the cluster secret %s. Keep clusterSecret.key as it is installed, or to rotate, first upgrade with clusterSecret.also=%s." $key $key) }}
{{- end }}
---
apiVersion: v1
kind: Secret
{{ include "spancast.metadata" (list . "") }}
data:
  {{- range list "admin-token" $key (.Values.clusterSecret).also "redis-password" | compact | uniq }}
  {{ . }}: {{ dig "data" . (randAlphaNum 40 | b64enc) $installed | quote }}
  {{- end }}
{{- end }}
{{- with include "spancast.accessSecrets" . }}
---
apiVersion: v1
kind: Secret
{{ include "spancast.metadata" (list $ "access") }}
data:
  {{- trim . | nindent 2 }}
{{- end }}
