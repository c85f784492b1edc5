import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { lacks, toolPath } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { ROOT } from '../../tools/deploy/helm.ts';
import { scratchFolder } from '../support/scratch.ts';
import { render } from './render.ts';

const SEGMENTS = 'spancast_http_request_duration_seconds_count{route="/media/:id/:trackId/:file"';
const STILL = '0x30';
const RISING = '0+60x30';
const ssdState = (state) => `spancast_edge_ssd_state{state="${state}"}`;
const ssdFaults = (kind) => `spancast_edge_ssd_faults_total{kind="${kind}"}`;
const SSD = {
  [ssdState('ready')]: '1x30',
  ...Object.fromEntries(['loading', 'slow', 'full', 'failed'].map((state) => [ssdState(state), STILL])),
  ...Object.fromEntries(['damaged', 'slow', 'full', 'failed'].map((kind) => [ssdFaults(kind), STILL])),
};

/** A sample each minute, for half an hour, in promtool's notation. */
const HEALTHY = {
  'up{}': '1x30',
  'spancast_edges_up{component="gateway"}': '2x30',
  [`${SEGMENTS}, status="200"}`]: '0+1000x30',
  [`${SEGMENTS}, status="503"}`]: '0+1x30',
  'spancast_edge_first_byte_seconds_count{}': '0+1000x30',
  'spancast_edge_late_segments_total{}': '0+1x30',
  'spancast_admission_verdicts_total{outcome="admitted"}': RISING,
  'spancast_admission_verdicts_total{outcome="refused"}': STILL,
  'spancast_admission_verdicts_total{outcome="unchecked"}': STILL,
  'spancast_admission_unreachable_total{}': STILL,
  'spancast_bus_up{}': '1x30',
  'spancast_edge_plan_age_seconds{}': '5x30',
  'spancast_edge_viewers{}': '9x30',
  ...SSD,
  'spancast_raid_state{state="degraded"}': STILL,
  'spancast_raid_state{state="failed"}': STILL,
  'spancast_node_disk_free_bytes{disk="a"}': '11x30',
  'spancast_node_disk_size_bytes{disk="a"}': '100x30',
  'spancast_raid_leaving_nodes{state="evacuated"}': STILL,
  'spancast_warden_waiting_seconds{}': '0+60x5 0+60x5 0x18',
  'spancast_raid_damaged_chunks_total{}': STILL,
  'spancast_maintenance_problems{kind="scrub"}': STILL,
  'spancast_damaged_titles{}': STILL,
  'spancast_ingest_pending_titles{}': '3x30',
  'spancast_ingest_running_jobs{}': '1x30',
  'spancast_webhook_oldest_pending_seconds{}': RISING,
};

/** What differs from health, and the one alert, if any, that then fires. */
const CASES = [
  [{}],
  [{ 'spancast_edges_up{component="gateway"}': '2x10 stale' }, 'SpancastGatewaysDown'],
  [{ 'spancast_edges_up{component="gateway"}': STILL }, 'SpancastEdgesDown'],
  [{ 'up{}': STILL }, 'SpancastPodDown'],
  [{ 'up{}': '1x25 0x5' }],
  [{ [`${SEGMENTS}, status="503"}`]: RISING }, 'SpancastSegmentsFailing'],
  [{ 'spancast_edge_late_segments_total{}': RISING }, 'SpancastSegmentsLate'],
  [{ 'spancast_admission_verdicts_total{outcome="refused"}': RISING }, 'SpancastViewersRefused'],
  [{ 'spancast_admission_verdicts_total{outcome="unchecked"}': RISING }, 'SpancastViewersUnchecked'],
  [{ 'spancast_admission_unreachable_total{}': RISING }, 'SpancastViewersUnchecked'],
  [{ 'spancast_warden_waiting_seconds{}': RISING }, 'SpancastRolloutWaiting'],
  [{ 'spancast_bus_up{}': STILL }, 'SpancastKafkaUnreachable'],
  [{ 'spancast_edge_plan_age_seconds{}': RISING }, 'SpancastPlanStale'],
  [{ 'spancast_edge_plan_age_seconds{}': RISING, 'spancast_edge_viewers{}': STILL }],
  // An edge with no SSD.
  [Object.fromEntries(Object.keys(SSD).map((series) => [series, '_']))],
  [{ [ssdState('failed')]: '1x30' }, 'SpancastSsdFailed'],
  // It fails at each retry, and is seen now in one state and now in another.
  [{ [ssdState('failed')]: '1 0 '.repeat(15).trim(), [ssdFaults('failed')]: '0+1x30' }, 'SpancastSsdFailed'],
  // Its files were removed, and made again between two scrapes.
  [{ [ssdFaults('failed')]: '0x20 1x9' }, 'SpancastSsdFailed'],
  [{ [ssdState('failed')]: '0x2 1x5 0x21', [ssdFaults('failed')]: '0x2 1+1x5 6x21' }],
  [{ [ssdState('loading')]: '1x30' }, 'SpancastSsdFailed'],
  [{ [ssdState('loading')]: '0x28 1x1' }],
  [{ [ssdFaults('slow')]: '0+1x30' }, 'SpancastSsdSlow'],
  // One read that never ends.
  [{ [ssdState('slow')]: '0x9 1x20', [ssdFaults('slow')]: '0x9 1x20' }, 'SpancastSsdSlow'],
  // One hiccup that catches many reads, at each of several times.
  ...[10, 14, 20, 26, 29].map((minute) => [
    {
      [ssdState('slow')]: `0x${minute - 1} 1 0x${30 - minute}`,
      [ssdFaults('slow')]: `0x${minute - 1} 500x${30 - minute}`,
    },
  ]),
  [{ [ssdState('full')]: '1x30' }, 'SpancastSsdFull'],
  [{ [ssdFaults('full')]: '0x10 1x19' }, 'SpancastSsdFull'],
  [{ [ssdFaults('damaged')]: '0x10 1x19' }, 'SpancastSsdDamaged'],
  [{ 'spancast_raid_state{state="failed"}': '1x30' }, 'SpancastArrayFailed'],
  [{ 'spancast_raid_state{state="degraded"}': '1x30' }, 'SpancastArrayDegraded'],
  [{ 'spancast_raid_state{state="degraded"}': '0x20 1x10' }],
  [{ 'spancast_node_disk_free_bytes{disk="a"}': '9x30' }, 'SpancastDiskFilling'],
  [{ 'spancast_raid_leaving_nodes{state="evacuated"}': '1x30' }, 'SpancastNodeEvacuated'],
  [{ 'spancast_raid_damaged_chunks_total{}': '0x10 1x20' }, 'SpancastChunksDamaged'],
  [{ 'spancast_maintenance_problems{kind="scrub"}': '2x30' }, 'SpancastRepairIncomplete'],
  [{ 'spancast_damaged_titles{}': '1x30' }, 'SpancastTitlesDamaged'],
  [{ 'spancast_ingest_running_jobs{}': STILL }, 'SpancastImportsStuck'],
  [{ 'spancast_ingest_running_jobs{}': '_' }, 'SpancastImportsStuck'],
  [{ 'spancast_webhook_oldest_pending_seconds{}': '3000+60x30' }, 'SpancastWebhooksStuck'],
];

function unitTest([changes, alert]) {
  const seriesOf = (job, all) =>
    Object.entries(all).map(([series, values]) => ({
      series: series.replace('{', `{namespace="video", job="${job}", pod="a", `),
      values,
    }));
  return {
    name: JSON.stringify(changes),
    interval: '1m',
    // Another release's health must hide nothing.
    input_series: [...seriesOf('films', { ...HEALTHY, ...changes }), ...seriesOf('other', HEALTHY)],
    promql_expr_test: [
      {
        expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
        eval_time: '30m',
        exp_samples: alert ? [{ labels: `{alertname="${alert}"}`, value: 1 }] : [],
      },
    ],
  };
}

describe.skipIf(lacks('helm', 'promtool'))('the alerts', () => {
  let cwd, rules;
  const promtool = async (...args) => (await promisify(execFile)(toolPath('promtool'), args, { cwd })).stdout;

  beforeAll(async () => {
    const [{ spec }] = (await render({ alerts: { enabled: true } })).all('PrometheusRule');
    [cwd, rules] = [scratchFolder(), spec.groups[0].rules];
    writeFileSync(join(cwd, 'rules.yml'), JSON.stringify(spec));
  });

  it('pass promtool’s check', async () => {
    expect(await promtool('check', 'rules', '--lint-fatal', 'rules.yml')).toContain(`${rules.length} rules found`);
  });

  it('each fire for their own trouble alone', async () => {
    writeFileSync(join(cwd, 'tests.yml'), JSON.stringify({ rule_files: ['rules.yml'], tests: CASES.map(unitTest) }));
    expect(await promtool('test', 'rules', 'tests.yml')).toContain('SUCCESS');
    expect(new Set(CASES.flatMap(([, alert]) => alert ?? []))).toEqual(new Set(rules.map(({ alert }) => alert)));
  });

  it('each link to their section of the runbook', () => {
    const headings = readFileSync(join(ROOT, 'docs/guides/alerts.md'), 'utf8').match(/(?<=^### )\w+$/gm);
    const links = headings.map((heading) => `docs/guides/alerts.md#${heading.toLowerCase()}`);
    expect(rules.map(({ annotations }) => annotations.runbook_url)).toEqual(links);
  });
});
