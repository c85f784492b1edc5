import { dashboard, graph, stack, stat } from './panels.ts';
import { percentiles, rate, series, sum } from './queries.ts';

// Each worker counts the whole library.
const pending = `max(${series('ingest_pending_titles')})`;
const running = series('ingest_running_jobs');

export const ingest = dashboard('ingest', 'ingest', {
  Work: [
    [
      stat('Workers', 'short', 'Those that have reached storage.', `count(${series('ingest_pending_titles')})`),
      stat('Pending titles', 'short', 'Titles with work left.', pending),
      stat(
        'Repair problems',
        'short',
        'What the last scrub or rebuild could not put right.',
        `max(${series('maintenance_problems')})`,
      ),
    ],
    [
      graph('Backlog', 'short', 'If it only grows, add workers.', {
        'pending titles': pending,
        'running {{job_kind}}': sum(running, 'job_kind'),
      }),
      stack('Jobs ended', 'ops', 'The console says why a title failed.', {
        '{{job_kind}} {{result}}': sum(rate('ingest_jobs_total'), 'job_kind', 'result'),
      }),
    ],
    [
      graph('Time for a job', 's', 'From its start to its end.', percentiles('ingest_job_duration_seconds')),
      stack('Stored', 'binBps', 'A copied track needs no encoding.', {
        '{{method}}': sum(rate('ingest_stored_bytes_total'), 'method'),
      }),
    ],
  ],
});
