import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, LOOPBACK, toolPath } from '@spancast/test-tools';
import { scratchFolder } from '../support/scratch.ts';
import { selects } from './render.ts';

/** The targets that the Prometheus operator would make of the rendered ServiceMonitor. */
function scrapeConfig(rendered, pods) {
  const [{ spec }] = rendered.all('ServiceMonitor');
  const [endpoint] = spec.endpoints;
  const service = rendered.all('Service').find(({ metadata }) => selects(spec.selector, metadata.labels));
  const { targetPort } = service.spec.ports.find(({ name }) => name === endpoint.port);
  const discovered = ([key, value]) => [`__meta_kubernetes_pod_label_${key.replace(/\W/g, '_')}`, value];
  return {
    job_name: service.metadata.labels[spec.jobLabel],
    scrape_interval: endpoint.interval,
    relabel_configs: endpoint.relabelings.map(({ action, sourceLabels, targetLabel }) => ({
      action,
      source_labels: sourceLabels,
      target_label: targetLabel,
    })),
    static_configs: pods
      .filter(({ object }) => selects({ matchLabels: service.spec.selector }, object.metadata.labels))
      .map((pod) => ({
        targets: [`${pod.address}:${pod.portOf(targetPort)}`],
        labels: {
          namespace: service.metadata.namespace,
          pod: pod.name,
          ...Object.fromEntries(Object.entries(pod.object.metadata.labels).map(discovered)),
        },
      })),
  };
}

/** A real Prometheus that scrapes the pods. */
export async function startPrometheus(rendered, pods) {
  const [cwd, address] = [scratchFolder(), `${LOOPBACK}:${await freePort()}`];
  writeFileSync(join(cwd, 'prometheus.yml'), JSON.stringify({ scrape_configs: [scrapeConfig(rendered, pods)] }));
  const args = ['--config.file=prometheus.yml', '--storage.tsdb.path=data', `--web.listen-address=${address}`];
  const child = spawn(toolPath('prometheus'), args, { cwd, stdio: 'ignore' });
  const exited = once(child, 'close');
  process.once('exit', () => child.kill('SIGKILL'));
  return {
    async query(query) {
      const answer = await (await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`)).json();
      if (answer.status !== 'success') throw new Error(`${query}: ${answer.error}`);
      return answer.data.result.map(({ metric, value }) => ({ labels: metric, value: Number(value[1]) }));
    },
    stop: () => (child.kill('SIGKILL'), exited),
  };
}

/** Lets the API server take the Prometheus operator's objects. Their schemas are checked in chart.test.ts. */
export async function defineMonitoringKinds({ api, kubectl }) {
  const group = 'monitoring.coreos.com';
  const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
  for (const kind of ['ServiceMonitor', 'PrometheusRule']) {
    const plural = `${kind.toLowerCase()}s`;
    await api.call('POST', '/apis/apiextensions.k8s.io/v1/customresourcedefinitions', {
      metadata: { name: `${plural}.${group}` },
      spec: {
        group,
        scope: 'Namespaced',
        names: { kind, plural },
        versions: [{ name: 'v1', served: true, storage: true, schema }],
      },
    });
  }
  await kubectl('wait', 'customresourcedefinitions', '--all', '--for=condition=Established');
}
