import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratchFolder } from '../../support/scratch.ts';
import { until } from '../../support/until.ts';
import { pathOf } from './api.ts';

/** Gives a claim a volume, which is a folder that any Node can mount. The real controller binds the two. */
export function provision(api, { metadata: { namespace, name, uid }, spec }) {
  return api.call('POST', '/api/v1/persistentvolumes', {
    metadata: { name: uid },
    spec: {
      claimRef: { namespace, name, uid },
      capacity: spec.resources.requests,
      accessModes: spec.accessModes,
      storageClassName: spec.storageClassName,
      hostPath: { path: scratchFolder() },
    },
  });
}

/** Links each volume into the pod's root folder. Files from Secrets and ConfigMaps stay as they were at the start. */
export async function mountVolumes(pod) {
  const { volumes = [], initContainers = [], containers } = pod.object.spec;
  const mounts = [...initContainers, ...containers].flatMap(({ volumeMounts = [] }) => volumeMounts);
  for (const volume of volumes) {
    const folder = await folderOf(pod, volume);
    const subPaths = new Map(mounts.filter(({ name }) => name === volume.name).map((m) => [m.mountPath, m.subPath]));
    for (const [mountPath, subPath = ''] of subPaths) {
      const [source, target] = [join(folder, String(subPath)), join(pod.root, String(mountPath))];
      if (!existsSync(source)) mkdirSync(source, { recursive: true });
      mkdirSync(dirname(target), { recursive: true });
      symlinkSync(source, target);
    }
  }
}

/** What a variable's `valueFrom` gives. */
export async function valueFrom(pod, { fieldRef, secretKeyRef, configMapKeyRef }) {
  if (fieldRef) {
    const [, path, key] = /^([\w.]+)(?:\['(.+)'\])?$/.exec(fieldRef.fieldPath);
    const object = { ...pod.object, status: { podIP: pod.address } };
    return [...path.split('.'), ...(key ? [key] : [])].reduce((value, step) => value?.[step], object) ?? '';
  }
  const reference = secretKeyRef ?? configMapKeyRef;
  const items = [{ key: reference.key, path: 'value' }];
  return (await filesOf(pod, secretKeyRef ? 'secrets' : 'configmaps', { ...reference, items })).value?.toString();
}

async function folderOf(pod, { name, persistentVolumeClaim, ephemeral, secret, configMap, projected }) {
  if (persistentVolumeClaim || ephemeral) {
    const claim = await pod.get('persistentvolumeclaims', persistentVolumeClaim?.claimName ?? `${pod.name}-${name}`);
    return (await pod.api.call('GET', `/api/v1/persistentvolumes/${claim.spec.volumeName}`)).spec.hostPath.path;
  }
  const folder = scratchFolder();
  for (const source of projected?.sources ?? [{ secret, configMap }]) {
    for (const [path, bytes] of Object.entries(await project(pod, source)))
      writeFileSync(join(folder, path), Buffer.from(Object(bytes)));
  }
  return folder;
}

async function project(pod, { secret, configMap, downwardAPI, serviceAccountToken }) {
  if (secret) return filesOf(pod, 'secrets', { name: secret.secretName, ...secret });
  if (configMap) return filesOf(pod, 'configmaps', configMap);
  const files = {};
  for (const item of downwardAPI?.items ?? []) files[item.path] = await valueFrom(pod, item);
  if (serviceAccountToken) {
    const { metadata, spec } = pod.object;
    const path = `${pathOf('serviceaccounts', { ...metadata, name: spec.serviceAccountName })}/token`;
    const boundObjectRef = { apiVersion: 'v1', kind: 'Pod', name: pod.name, uid: metadata.uid };
    files[serviceAccountToken.path] = (await pod.api.call('POST', path, { spec: { boundObjectRef } })).status.token;
  }
  return files;
}

/** Like a kubelet, it waits for what is not there yet, unless that is optional. */
function filesOf(pod, kind, { name, items = undefined, optional = false }) {
  return until(`${kind}/${name} for ${pod.name}`, async () => {
    const { data = {} } = await pod.get(kind, name).catch((error) => (optional ? {} : Promise.reject(error)));
    const wanted = items ?? Object.keys(data).map((key) => ({ key, path: key }));
    const found = wanted.filter(({ key }) => key in data);
    if (!optional && found.length < wanted.length) throw new Error('It lacks a key.');
    const encoding = kind === 'secrets' ? 'base64' : 'utf8';
    return Object.fromEntries(found.map(({ key, path }) => [path, Buffer.from(data[key], encoding)]));
  });
}
