import { messageOf, Refusal } from '@spancast/contracts';
import type { S3Options } from '@spancast/store-s3';
import { resolvePath } from '../flags/data.ts';
import { parseStorage, s3Options, type StorageFlags } from '../flags/storage.ts';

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

export function bucketPlace(place: Pick<S3Options, 'bucket' | 'prefix'>, flags: S3Flags): Required<Place> {
  return { where: `s3://${place.bucket}/${place.prefix}`, s3: s3Options(place, flags) };
}
