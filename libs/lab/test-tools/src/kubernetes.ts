import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { dirname, join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { Daemon } from './daemon.ts';
import { freePort, LOOPBACK } from './free-port.ts';
import { toolPath } from './locate.ts';

const READY_TIMEOUT_MS = 170_000;
const POLL_MS = 250;
/** Not those of Nodes, which have no kubelet to renew their leases, nor of endpoints, which may not be on loopback. */
const CONTROLLERS = [
  ...['deployment', 'replicaset', 'statefulset', 'job', 'disruption', 'garbagecollector', 'namespace'],
  ...['serviceaccount', 'root-ca-cert-publisher'],
  ...['persistentvolume-binder', 'pvc-protection', 'pv-protection', 'ephemeral-volume'],
];

export interface ControlPlane {
  readonly port: number;
  /** The administrator's. */
  readonly token: string;
  readonly caFile: string;
  readonly kubeconfig: string;
  stop(): Promise<void>;
}

/** etcd, the API server with RBAC, the controller manager and the scheduler, with their files and logs in `folder`. */
export async function startControlPlane(folder: string, serviceRange: string): Promise<ControlPlane> {
  const daemons: Daemon[] = [];
  const stop = async (): Promise<void> => {
    await Promise.all(daemons.map((daemon) => daemon.stop()));
  };
  const start = (name: string, port: number, flags: Record<string, string | number | boolean>): Promise<Daemon> => {
    const command = name === 'etcd' ? toolPath(name) : join(dirname(toolPath('kube-apiserver')), name);
    const serving = name === 'etcd' ? {} : { 'bind-address': LOOPBACK, 'secure-port': port };
    const args = Object.entries({ ...serving, ...flags }).map(([flag, value]) => `--${flag}=${value}`);
    const prepare = (): Promise<[string, ...string[]]> => Promise.resolve([command, ...args]);
    const daemon = new Daemon({ name, port, url: `${LOOPBACK}:${port}`, folder: join(folder, name), prepare });
    daemons.push(daemon);
    return daemon.restart();
  };
  const write = (name: string, text: string | Buffer): string => {
    writeFileSync(join(folder, name), text, { mode: 0o600 });
    return join(folder, name);
  };

  const [etcdPort, port, token] = [await freePort(), await freePort(), randomUUID()];
  const [etcd, peer] = [`http://${LOOPBACK}:${etcdPort}`, `http://${LOOPBACK}:${await freePort()}`];
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const keyFile = write('service-accounts.key', privateKey.export({ type: 'sec1', format: 'pem' }));
  const caFile = join(folder, 'apiserver.crt');
  const kubeconfig = write('kubeconfig', kubeconfigFor(`https://${LOOPBACK}:${port}`, caFile, token));
  try {
    await start('etcd', etcdPort, {
      'listen-client-urls': etcd,
      'advertise-client-urls': etcd,
      'listen-peer-urls': peer,
      'initial-advertise-peer-urls': peer,
      'initial-cluster': `default=${peer}`,
      'unsafe-no-fsync': true,
    });
    await start('kube-apiserver', port, {
      'etcd-servers': etcd,
      // The cache needs reports of progress that this etcd does not give.
      'watch-cache': false,
      'cert-dir': folder,
      'advertise-address': LOOPBACK,
      'endpoint-reconciler-type': 'none',
      'service-cluster-ip-range': serviceRange,
      'token-auth-file': write('tokens.csv', `${token},admin,admin,system:masters\n`),
      'authorization-mode': 'RBAC',
      'service-account-issuer': 'https://kubernetes.default.svc',
      'service-account-key-file': keyFile,
      'service-account-signing-key-file': keyFile,
      // It taints a new Node as not ready, for the Nodes' controller to undo.
      'disable-admission-plugins': 'TaintNodesByCondition',
    });
    await whenReady(port, caFile, token);
    const alone = { kubeconfig, 'leader-elect': false };
    const controllers = { controllers: CONTROLLERS.join(), 'root-ca-file': caFile, 'pvclaimbinder-sync-period': '1s' };
    await Promise.all([
      start('kube-controller-manager', await freePort(), { ...alone, ...controllers }),
      start('kube-scheduler', await freePort(), alone),
    ]);
  } catch (error) {
    await stop();
    throw error;
  }
  return { port, token, caFile, kubeconfig, stop };
}

/** The API server listens before it has written its certificate, and the controller manager soon gives up on it. */
async function whenReady(port: number, caFile: string, token: string): Promise<void> {
  const headers = { authorization: `Bearer ${token}` };
  const isReady = (): Promise<boolean> =>
    new Promise((resolve) => {
      get({ host: LOOPBACK, port, path: '/readyz', ca: readFileSync(caFile), headers }, (answer) => {
        resolve(answer.resume().statusCode === 200);
      }).once('error', () => resolve(false));
    });
  const deadline = Date.now() + READY_TIMEOUT_MS;
  while (Date.now() < deadline) {
    if (existsSync(caFile) && (await isReady())) return;
    await pause(POLL_MS);
  }
  throw new Error(`kube-apiserver was not ready in ${READY_TIMEOUT_MS} ms.`);
}

function kubeconfigFor(server: string, caFile: string, token: string): string {
  return JSON.stringify({
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [{ name: 'test', cluster: { server, 'certificate-authority': caFile } }],
    users: [{ name: 'admin', user: { token } }],
    contexts: [{ name: 'test', context: { cluster: 'test', user: 'admin' } }],
    'current-context': 'test',
  });
}
