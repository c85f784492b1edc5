import { parseRaidLevel, type RaidLevel, Refusal } from '@spancast/contracts';
import type { S3Options } from '@spancast/store-s3';
import { KiB, parseRate } from '@spancast/units';
import type { Option } from 'commander';
import { flag, urlWith } from './flag.ts';

const MAX_NODES = 1024;
const MIN_BYTES_PER_SECOND = KiB;

export type StoragePlace =
  | { readonly kind: 'array'; readonly urls: string[] }
  | { readonly kind: 's3'; readonly bucket: string; readonly prefix: string };

export interface StorageFlags {
  /** With none, the store is a folder under `--data`. */
  readonly storage?: StoragePlace | undefined;
  readonly raid: RaidLevel;
  /** Bytes each second. */
  readonly storageBandwidth?: number | undefined;
  readonly s3Endpoint?: string | undefined;
  readonly s3Region?: string | undefined;
}

export function storageFlags(): Option[] {
  const where = 'storage node URLs separated by commas, or s3://bucket/prefix; by default a folder under --data';
  const levels = 'how new titles are striped over storage nodes: 0, 4, 5, 6, or K+M data and parity units';
  return [
    // Not through `flag`'s parser, whose errors repeat the value: it may hold a password.
    flag('--storage <where>', where).argParser(parseStorage),
    flag('--raid <level>', levels, parseRaidLevel, '5'),
    flag('--storage-bandwidth <rate>', 'the most to read from storage, such as 20MiB/s', parseBandwidth),
    flag('--s3-endpoint <url>', 'an S3 server other than Amazon’s', urlWith('http', 'https')),
    flag('--s3-region <name>', 'the bucket’s region; by default AWS_REGION, or else us-east-1'),
  ];
}

/** The flags, as `S3Store` takes them. */
export function s3Options(
  { bucket, prefix }: Pick<S3Options, 'bucket' | 'prefix'>,
  { s3Endpoint: endpoint, s3Region }: Pick<StorageFlags, 's3Endpoint' | 's3Region'>,
): S3Options {
  // Some servers would take the writes, under a prefix that no listing finds.
  if (endpoint && new URL(endpoint).pathname.replaceAll('/', '') === bucket) {
    throw new Refusal('invalid', `The bucket's name is in --s3-endpoint too: leave /${bucket} out of it.`);
  }
  return { bucket, prefix, endpoint, region: [s3Region, process.env.AWS_REGION].find(Boolean) };
}

function parseBandwidth(text: string): number {
  const rate = parseRate(text);
  if (rate < MIN_BYTES_PER_SECOND) throw new RangeError('It must be at least 1KiB/s.');
  return rate;
}

export function parseStorage(text: string): StoragePlace {
  const where = text.trim();
  if (where.includes('@')) throw refuse('must hold no user name or password');
  return /^s3:/i.test(where) ? parseBucket(where) : parseNodes(where);
}

function parseBucket(where: string): StoragePlace {
  const [, bucket, path = ''] = /^s3:\/\/([\w.-]{3,255})(?:\/(.{0,400}))?$/i.exec(where) ?? [];
  const folders = path.split('/').filter((folder) => folder !== '');
  if (bucket === undefined || folders.some((folder) => /^\.\.?$|[?#,\p{Cc}]/u.test(folder))) {
    throw refuse('must name one bucket, as s3://bucket or s3://bucket/prefix');
  }
  return { kind: 's3', bucket, prefix: folders.map((folder) => `${folder}/`).join('') };
}

function parseNodes(where: string): StoragePlace {
  const items = where.split(/[\s,]+/).filter((item) => item !== '');
  const urls = items.map((item) => {
    const url = nodeUrlIn(item);
    if (url !== undefined) return url;
    const found = JSON.stringify(item.slice(0, 80));
    throw refuse(`takes nodes as http://host:port, or s3://bucket/prefix, not ${found}; for a folder, use --data`);
  });
  if (urls.length === 0 || urls.length > MAX_NODES) throw refuse(`must list from 1 to ${MAX_NODES} nodes`);
  const repeated = urls.find((url, index) => urls.indexOf(url) < index);
  if (repeated) throw refuse(`lists ${repeated} twice`);
  return { kind: 'array', urls };
}

/** A node's address in its one spelling, or undefined if the text has more or less than an origin. */
export function nodeUrlIn(text: string): string | undefined {
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  return url?.href === `${url?.origin ?? ''}/` ? url.origin : undefined;
}

function refuse(problem: string): Refusal {
  return new Refusal('invalid', `--storage ${problem}.`);
}
