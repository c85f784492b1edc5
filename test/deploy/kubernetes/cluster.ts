import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { LOOPBACK, startControlPlane, toolPath } from '@spancast/test-tools';
import { scratchFolder } from '../../support/scratch.ts';
import { until } from '../../support/until.ts';
import { valuesFile } from '../render.ts';
import { connectApi, pathOf } from './api.ts';
import { Kubelet } from './kubelet.ts';
import { Network } from './network.ts';

/** For `lacks`. */
export const KUBERNETES_TOOLS = ['etcd', 'kube-apiserver', 'kubectl', 'helm', 'redis', 'kafka'];
export const NAMESPACE = 'video';
/** Only root may listen on the default, port 80. */
const UNPRIVILEGED = { gateway: { service: { port: 8080 } } };

/** A real control plane, whose pods are local processes, in a namespace that enforces the restricted profile. */
export async function startKubernetes({ nodeCount = 3 } = {}) {
  const [folder, network] = [scratchFolder(), new Network()];
  const plane = await startControlPlane(folder, network.serviceRange);
  const api = connectApi(plane);
  const kubelet = new Kubelet(api, network, {
    PATH: process.env.PATH,
    POD_HOSTS_FILE: network.hostsFile,
    KUBERNETES_SERVICE_HOST: LOOPBACK,
    KUBERNETES_SERVICE_PORT: String(plane.port),
  });
  const nodes = Array.from({ length: nodeCount }, (_, index) => `host-${index}`);
  const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
  await api.call('POST', '/api/v1/namespaces', { metadata: { name: NAMESPACE, labels } });
  await kubelet.start(nodes);
  network.start(api);

  /** With none of the user's settings, so that it can reach no other cluster. */
  const tool =
    (name) =>
    async (...args) => {
      const options = {
        env: { KUBECONFIG: plane.kubeconfig, HOME: folder },
        maxBuffer: 2 ** 24,
        signal: stopped.signal,
      };
      return (await promisify(execFile)(toolPath(name), [`--namespace=${NAMESPACE}`, ...args], options)).stdout;
    };
  const stopped = new AbortController();
  const [helm, kubectl] = [tool('helm'), tool('kubectl')];

  const isSettled = async () => {
    const list = async (kind) => (await api.call('GET', `/apis/apps/v1/namespaces/${NAMESPACE}/${kind}`)).items;
    const isDone = ({ metadata, spec, status }) =>
      status.observedGeneration === metadata.generation &&
      ['replicas', 'updatedReplicas', 'readyReplicas'].every((count) => (status[count] ?? 0) === spec.replicas);
    const isStill = () => kubelet.pods.every((pod) => pod.isReady || pod.object.spec.restartPolicy !== 'Always');
    return isStill() && [...(await list('deployments')), ...(await list('statefulsets'))].every(isDone) && isStill();
  };
  const describe = () =>
    kubelet.pods
      .map((pod) => `${pod.name}${pod.isReady ? '' : ` is not ready:\n${pod.output.slice(-1500)}`}`)
      .join('\n');

  return {
    api,
    kubelet,
    network,
    nodes,
    helm,
    kubectl,
    /** Installs or upgrades the release `films`. It waits only for hooks. */
    deploy: (chart, values, ...flags) =>
      helm(
        'upgrade',
        '--install',
        'films',
        chart,
        ...[UNPRIVILEGED, values].map((set) => `--values=${valuesFile(set)}`),
        ...flags,
      ),
    /** Waits until every workload has just its pods, up to date and ready, and the Services have heard. */
    async settle(timeoutMs = 280_000) {
      await until('every rollout to end', isSettled, timeoutMs).catch((cause) => {
        throw new Error(`The pods did not settle.\n${describe()}`, { cause });
      });
      await network.caughtUp;
    },
    podsOf: (component) => kubelet.pods.filter((pod) => pod.component === component),
    /** Kills the containers of the pod of this name, and starts none, in it or its successors, until told to. */
    hold(name) {
      kubelet.held.add(name);
      kubelet.pods.find((pod) => pod.name === name)?.kill();
      return () => void kubelet.held.delete(name);
    },
    secret: async (name, key) =>
      atob((await api.call('GET', pathOf('secrets', { namespace: NAMESPACE, name }))).data[key]),
    async stop() {
      stopped.abort();
      network.stop();
      await kubelet.stop();
      api.close();
      await plane.stop();
    },
  };
}
