import { setTimeout as pause } from 'node:timers/promises';
import { MaintenanceStatus } from '@spancast/api';
import { type MaintenanceProgress, Refusal } from '@spancast/contracts';
import { formatSize } from '@spancast/units';
import { print, printable, printJson, showProgress } from '../output.ts';
import type { ServerClient } from './server-client.ts';

const POLL_MS = 250;

const TOTALS = ['doneBytes', 'totalBytes', 'repairedUnits', 'repairedRecords', 'freedBytes'] as const;

type Job = 'scrub' | 'rebuild' | 'move';

/** Starts the job on the server, or joins the one under way, and follows it to its end. */
export async function runJob(client: ServerClient, job: Job): Promise<MaintenanceProgress> {
  return follow(client, job, await client.json('POST', `/storage/${job}`, MaintenanceStatus));
}

/** A run that is under way began too early to speak for the array as it is now, so another follows it. The totals are of both. */
export async function runJobAfresh(
  client: ServerClient,
  job: Job,
  begun?: MaintenanceStatus,
): Promise<MaintenanceProgress> {
  const status = begun ?? (await statusOf(client, job));
  const isFollowed = status && (begun !== undefined || status.state === 'running');
  const earlier = isFollowed ? await follow(client, job, status).catch(() => undefined) : undefined;
  const outcome = await runJob(client, job);
  for (const total of TOTALS) outcome[total] += earlier?.[total] ?? 0;
  return outcome;
}

/** Refuses, once it has printed the outcome, unless everything was put right. */
export function reportOutcome(job: Job, outcome: MaintenanceProgress, json = false): void {
  const { problemCount, problems, note, finishedAt } = outcome;
  if (json) printJson(outcome);
  else {
    print(note ?? describeWork(job, outcome));
    if (problemCount > 0) print(`Not put right${finishedAt ? `, as of ${finishedAt}` : ''}:`);
    for (const problem of problems) print(`- ${printable(problem)}`);
    if (problemCount > problems.length) print(`- and ${problemCount - problems.length} more`);
  }
  if (problemCount > 0) throw new Refusal('unavailable', `The ${job} has left ${count(problemCount, 'problem')}.`);
}

function describeWork(job: Job, outcome: MaintenanceProgress): string {
  const { doneBytes, repairedUnits, repairedRecords, freedBytes, problemCount } = outcome;
  if (job === 'move') return `Moved ${formatSize(doneBytes)}.`;
  const verb = job === 'scrub' ? 'Checked' : 'Rebuilt';
  const repairs = `${count(repairedUnits, 'stripe unit')} and ${count(repairedRecords, 'record')} written again`;
  const isSound = job === 'scrub' && repairedUnits + repairedRecords + problemCount === 0;
  return `${verb} ${formatSize(doneBytes)}: ${isSound ? 'all is sound' : repairs}, ${formatSize(freedBytes)} freed.`;
}

async function follow(client: ServerClient, job: Job, first: MaintenanceStatus): Promise<MaintenanceProgress> {
  for (let status: MaintenanceStatus | null = first; status; status = await statusOf(client, job)) {
    const { state, progress, error } = status;
    if (state === 'failed') throw new Refusal('unavailable', `The ${job} failed. ${error ?? ''}`);
    if (state === 'done' && progress) return (showProgress(''), progress);
    showProgress(describe(job, status));
    await pause(POLL_MS);
  }
  throw new Refusal('unavailable', `The server has forgotten the ${job}, perhaps in a restart. Run it again.`);
}

function statusOf(client: ServerClient, job: Job): Promise<MaintenanceStatus | null> {
  return client.json('GET', `/storage/${job}`, MaintenanceStatus.nullable());
}

function describe(job: Job, { state, progress }: MaintenanceStatus): string {
  if (state === 'waiting') return `${job}: waiting for a worker`;
  if (!progress?.totalBytes) return `${job}: looking for what to do`;
  const { doneBytes, totalBytes } = progress;
  return `${job}: ${Math.floor((100 * doneBytes) / totalBytes)}%, ${formatSize(doneBytes)} of ${formatSize(totalBytes)}`;
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}
