import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, parseAllDocuments, stringify } from 'yaml';
import { CHART, helm } from '../../tools/deploy/helm.ts';
import { scratchFolder } from '../support/scratch.ts';

export function valuesFile(values) {
  const file = join(scratchFolder(), 'values.json');
  writeFileSync(file, JSON.stringify(values));
  return file;
}

/** The objects that Helm renders, in the namespace `video`. */
export async function render(values = {}, { release = 'films', chart = CHART } = {}) {
  const text = await helm('template', release, chart, '--namespace=video', `--values=${valuesFile(values)}`);
  // Kubernetes reads YAML 1.1, in which a bare `off` is false.
  const documents = parseAllDocuments(text, { version: '1.1' });
  for (const { errors } of documents) if (errors.length > 0) throw errors[0];
  const objects = documents.flatMap((document) => document.toJS() ?? []);
  const all = (...kinds) => objects.filter(({ kind }) => kinds.includes(kind));
  const workloads = all('Deployment', 'StatefulSet');
  const workload = (component) => workloads.find((object) => componentOf(object) === component);
  return { objects, all, workloads, workload };
}

/** `helm upgrade --reuse-values` takes the installed chart's defaults in place of the new one's. */
export function chartWithOlderDefaults(change) {
  const chart = scratchFolder();
  cpSync(CHART, chart, { recursive: true });
  const path = join(chart, 'values.yaml');
  const values = parse(readFileSync(path, 'utf8'));
  change(values);
  writeFileSync(path, stringify(values));
  return chart;
}

/** A copy of the chart in which one template's `lookup`, which needs a cluster, finds this object, or its entry under a variable. */
export function chartThatFinds(template, object, variable = '') {
  const chart = scratchFolder();
  cpSync(CHART, chart, { recursive: true });
  const path = join(chart, 'templates', template);
  const found = `index (list (fromJson ${JSON.stringify(JSON.stringify(object))}) $1) 0 ${variable}`;
  writeFileSync(path, readFileSync(path, 'utf8').replace(/lookup (".+?)(?= \||\s}})/, found));
  return chart;
}

export const podOf = (workload) => workload.spec.template.spec;
export const envOf = (workload) =>
  Object.fromEntries(podOf(workload).containers[0].env.map(({ name, value, valueFrom }) => [name, value ?? valueFrom]));

export function componentOf({ metadata }) {
  return metadata.labels['app.kubernetes.io/component'];
}

/** Whether a label selector takes these labels. Of expressions it knows `In`, which is all that the chart uses. */
export function selects({ matchLabels = {}, matchExpressions = [] }, labels) {
  return (
    Object.entries(matchLabels).every(([key, value]) => labels[key] === value) &&
    matchExpressions.every(({ key, operator, values }) => operator === 'In' && values.includes(labels[key]))
  );
}
