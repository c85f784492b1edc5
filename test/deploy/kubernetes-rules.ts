const MODELS = {
  'keda.sh': '@kubernetes-models/keda',
  'monitoring.coreos.com': '@kubernetes-models/prometheus-operator',
  'gateway.networking.k8s.io': '@kubernetes-models/gateway-api',
};
const RESTRICTED_VOLUMES = [
  'configMap',
  'csi',
  'downwardAPI',
  'emptyDir',
  'ephemeral',
  'persistentVolumeClaim',
  'projected',
  'secret',
];

/** Throws if the object breaks the OpenAPI schema of its kind. */
export async function validate(object) {
  const { apiVersion, kind } = object;
  const models = await import(`${MODELS[apiVersion.split('/')[0]] ?? 'kubernetes-models'}/${apiVersion}/${kind}`);
  new models[kind](structuredClone(object)).validate();
}

/** The controls of the restricted Pod Security Standard, and of the baseline beneath it, that a pod's spec breaks. */
export function breaches(pod) {
  const containers = [...pod.containers, ...(pod.initContainers ?? [])];
  const contexts = containers.map(({ securityContext }) => ({ ...pod.securityContext, ...securityContext }));
  const each = (rule) => contexts.every(rule);
  const controls = {
    hostNamespaces: !pod.hostNetwork && !pod.hostPID && !pod.hostIPC,
    hostPorts: containers.every(({ ports = [] }) => ports.every(({ hostPort }) => !hostPort)),
    volumeTypes: (pod.volumes ?? []).every((volume) => RESTRICTED_VOLUMES.some((type) => type in volume)),
    privileges: each((context) => !context.privileged && context.allowPrivilegeEscalation === false),
    nonRoot: each((context) => context.runAsNonRoot === true && context.runAsUser !== 0),
    seccomp: each((context) => ['RuntimeDefault', 'Localhost'].includes(context.seccompProfile?.type)),
    capabilities: each(({ capabilities }) => capabilities?.drop?.includes('ALL') && !capabilities.add),
    // The standard allows a few values of these; the chart needs none.
    overrides: each((context) =>
      ['procMount', 'seLinuxOptions', 'appArmorProfile', 'sysctls', 'windowsOptions'].every((key) => !context[key]),
    ),
  };
  return Object.keys(controls).filter((control) => !controls[control]);
}
