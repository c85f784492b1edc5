import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, LOOPBACK, toolPath } from '@spancast/test-tools';
import { scratchFolder } from '../support/scratch.ts';
import { selects } from './render.ts';

/** The targets that the Prometheus operator would make of the rendered ServiceMonitor. */
function scrapeConfig(rendered, local) {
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
    static_configs: local.behind(service).map((pod) => ({
      targets: [`${LOOPBACK}:${local.portOf(pod, targetPort)}`],
      labels: {
        namespace: service.metadata.namespace,
        pod: pod.name,
        ...Object.fromEntries(Object.entries(pod.metadata.labels).map(discovered)),
      },
    })),
  };
}

/** A real Prometheus that scrapes the local pods. */
export async function startPrometheus(rendered, local) {
  const [cwd, address] = [scratchFolder(), `${LOOPBACK}:${await freePort()}`];
  writeFileSync(join(cwd, 'prometheus.yml'), JSON.stringify({ scrape_configs: [scrapeConfig(rendered, local)] }));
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
