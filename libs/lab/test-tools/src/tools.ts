/** A tool that some suite needs, and where it comes from. */
export interface Tool {
  /** What goes untested without it. */
  readonly suites: string;
  /** Debian packages that hold it. */
  readonly debian?: readonly string[];
  /** It is built into the cache from this, which names the version. */
  readonly go?: string;
  /** It is built into the cache from the Go module of its name in this library. */
  readonly hasGoSource?: boolean;
  readonly maven?: readonly string[];
  /** A package of conda-forge, as `name=version=build`. Its command is kept off the PATH, beside the system's. */
  readonly conda?: string;
}

/** By the name of the command. */
export const TOOLS = {
  ffmpeg: { suites: 'ingest and playback', debian: ['ffmpeg', 'fonts-dejavu-core'] },
  'newest-ffmpeg': { suites: 'ingest with the newest FFmpeg', conda: 'ffmpeg=9.0=gpl_*' },
  chromium: { suites: 'the browser', debian: ['chromium'] },
  'firefox-esr': { suites: 'playback in Firefox', debian: ['firefox-esr'] },
  'gst-launch-1.0': {
    suites: 'RTSP with GStreamer',
    debian: ['gstreamer1.0-tools', 'gstreamer1.0-plugins-good', 'gstreamer1.0-plugins-bad', 'gstreamer1.0-libav'],
  },
  mpv: { suites: 'playback with mpv', debian: ['mpv'] },
  flite: { suites: 'automatic subtitles', debian: ['flite'] },
  'espeak-ng': { suites: 'automatic subtitles', debian: ['espeak-ng'] },
  openssl: { suites: 'TLS', debian: ['openssl'] },
  prometheus: { suites: 'dashboards', debian: ['prometheus'] },
  promtool: { suites: 'alerts', debian: ['prometheus'] },
  'redis-server': { suites: 'Redis, BullMQ and the cluster', debian: ['redis-server'] },
  java: { suites: 'Kafka and the cluster', debian: ['default-jre-headless'] },
  kafka: {
    suites: 'Kafka and the cluster',
    maven: ['org.apache.kafka:kafka_2.13:4.3.1', 'org.slf4j:slf4j-simple:1.7.36'],
  },
  gofakes3: { suites: 'S3', go: 'github.com/johannesboyne/gofakes3/cmd/gofakes3@v1.2.0' },
  'klauspost-rs': { suites: 'Reed-Solomon against an independent implementation', hasGoSource: true },
  actionlint: { suites: 'the workflows', conda: 'actionlint=1.7.12' },
  'docker-compose': { suites: 'the Compose file', conda: 'docker-compose=5.5.1' },
  weed: { suites: 'migration to a real S3 server', conda: 'seaweedfs=4.18' },
  helm: { suites: 'the Helm chart', go: 'helm.sh/helm/v4/cmd/helm@v4.3.2' },
  etcd: { suites: 'the chart on Kubernetes', conda: 'etcd=3.4' },
  'kube-apiserver': { suites: 'the chart on Kubernetes', conda: 'kubernetes-server=1.34' },
  kubectl: { suites: 'the chart on Kubernetes', conda: 'kubernetes-client=1.34' },
} satisfies Record<string, Tool>;

/** What the side-by-side benchmark runs against. `npm test` leaves them alone. */
export const PEERS = {
  nginx: { debian: ['nginx'] },
  varnishd: { debian: ['varnish'] },
  traffic_server: { debian: ['trafficserver'] },
  wrk: { debian: ['wrk'] },
} satisfies Record<string, Partial<Tool>>;

export type ToolName = keyof typeof TOOLS | keyof typeof PEERS;

const ALIASES: Readonly<Record<string, ToolName>> = {
  redis: 'redis-server',
  s3: 'gofakes3',
  gstreamer: 'gst-launch-1.0',
};

/** Any other name is taken for a command on the PATH. */
export function toolOf(name: string): Partial<Tool> & { readonly command: string } {
  const command = ALIASES[name] ?? name;
  return { ...({ ...TOOLS, ...PEERS } as Record<string, Partial<Tool>>)[command], command };
}
