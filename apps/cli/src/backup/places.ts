import { messageOf, Refusal } from '@spancast/contracts';
import type { S3Options } from '@spancast/store-s3';
import { resolvePath } from '../flags/data.ts';
import { parseStorage, type StorageFlags } from '../flags/storage.ts';

export type S3Flags = Pick<StorageFlags, 's3Endpoint' | 's3Region'>;

/** Where a backup or a store is: a folder, unless it has `s3`. */
export interface Place {
  readonly where: string;
  readonly s3?: S3Options;
}

export function backupPlace(text: string, flags: S3Flags): Place {
  const refusal = new Refusal('invalid', 'A backup is in a folder, or at s3://bucket/prefix.');
  if (!/^\s*s3:/i.test(text)) {
    if (text === '' || /^\s*\w+:\/\//.test(text)) throw refusal;
    return { where: resolvePath(text) };
  }
  try {
    const place = parseStorage(text);
    if (place.kind === 's3') return bucketPlace(place, flags);
  } catch (error) {
    throw new Refusal('invalid', messageOf(error).replace('--storage', 'A backup’s address'));
  }
  throw refusal;
}

export function bucketPlace(
  { bucket, prefix }: Pick<S3Options, 'bucket' | 'prefix'>,
  { s3Endpoint: endpoint, s3Region }: S3Flags,
): Required<Place> {
  // Some servers would take the writes, under a prefix that no listing finds.
  if (endpoint && new URL(endpoint).pathname.replaceAll('/', '') === bucket) {
    throw new Refusal('invalid', `The bucket's name is in --s3-endpoint too: leave /${bucket} out of it.`);
  }
  const region = [s3Region, process.env.AWS_REGION].find(Boolean);
  return { where: `s3://${bucket}/${prefix}`, s3: { bucket, prefix, endpoint, region } };
}
