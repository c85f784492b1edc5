import { dashboard, graph, stack, stat } from './panels.ts';
import { percentiles, rate, series, sum } from './queries.ts';

const REQUESTS = 'http_request_duration_seconds';
const MEDIA = 'route=~"/media/.*"';
const watching = series('edge_viewers');
const delivered = rate('edge_delivered_bytes_total');
const lateShare = (...by: string[]): string =>
  `${sum(rate('edge_late_segments_total'), ...by)} / ${sum(rate('edge_first_byte_seconds_count'), ...by)}`;

export const viewers = dashboard('viewers', 'viewers', {
  Now: [
    [
      stat('Viewers', 'short', 'Sessions that are playing.', sum(watching)),
      stat('Delivered', 'binBps', 'What the edges send.', sum(delivered)),
      stat('Late segments', 'percentunit', 'Requests kept waiting past their deadline.', lateShare()),
      stat('Edges in reach', 'short', 'Of the gateway that reaches fewest.', `min(${series('edges_up')})`),
    ],
    [
      stack('Viewers by edge', 'short', "A title's viewers meet on one edge.", { '{{pod}}': sum(watching, 'pod') }),
      stack(
        'Admission',
        'ops',
        'Unchecked viewers were let in while Redis was away, and unasked ones while admission was.',
        {
          '{{outcome}}': sum(rate('admission_verdicts_total'), 'outcome'),
          unasked: sum(rate('admission_unreachable_total')),
        },
      ),
    ],
  ],
  Experience: [
    [
      graph('Time to first byte', 's', 'Of a segment, at the edge.', percentiles('edge_first_byte_seconds')),
      graph('Late segments by edge', 'percentunit', 'Each may be a stall for a viewer.', {
        '{{pod}}': lateShare('pod'),
      }),
      graph(
        'Time to open a title',
        's',
        'The first playlist, which waits for admission.',
        percentiles(REQUESTS, 'route=~"/media/:id/(master.m3u8|manifest.mpd)"'),
      ),
    ],
    [
      stack('Media requests by status', 'ops', 'A viewer who is refused gets 503.', {
        '{{status}}': sum(rate(`${REQUESTS}_count`, MEDIA), 'status'),
      }),
      graph('Failovers', 'ops', 'Reads that a gateway passed on to another edge.', {
        '{{pod}}': sum(rate('edge_failovers_total'), 'pod'),
      }),
    ],
  ],
  RTSP: [
    [
      stack('Sessions', 'short', 'Those that are ready are set up or paused.', {
        '{{state}}': sum(series('rtsp_sessions'), 'state'),
      }),
      graph(
        'Frame lateness',
        's',
        'How long after its time each frame was sent.',
        percentiles('rtsp_frame_lateness_seconds'),
      ),
    ],
  ],
});
