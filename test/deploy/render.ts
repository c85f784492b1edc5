import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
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
