import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';
import { KiB } from '@spancast/units';

const SAMPLES = 5;
const SAMPLE_BYTES = 16 * KiB;

/**
 * The id of the title for the first `sizeBytes` of a watched file. It comes from the file's place in its folder and a
 * few samples of its bytes, so it survives a restart, a new date and a new mount point, and replicas agree on it.
 * Changing how it is made would import every library a second time.
 */
export async function titleIdOf(path: string, relativePath: string, sizeBytes: number): Promise<string> {
  const digest = createHash('sha256').update(`${relativePath.normalize()}\0${sizeBytes}\0`);
  const sample = Buffer.alloc(Math.min(SAMPLE_BYTES, sizeBytes));
  const file = await open(path);
  try {
    for (let number = 0; number < SAMPLES; number++) {
      const position = Math.floor(((sizeBytes - sample.length) * number) / (SAMPLES - 1));
      const { bytesRead } = await file.read(sample, 0, sample.length, position);
      digest.update(sample.subarray(0, bytesRead));
    }
  } finally {
    await file.close();
  }
  return digest.digest('hex').slice(0, 16);
}
