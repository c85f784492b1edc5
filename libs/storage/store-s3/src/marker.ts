import { BARRED_MARKER_TEXT, checkMarker, type EarlierRelease, MARKER, MARKER_TEXT } from '@spancast/store';
import type { Bucket } from './bucket.ts';

/** Release 0.1 takes this for a damaged marker, and writes its own over it as it starts. That is how it is seen. */
const ALL_GIVE_NOTICE = `${MARKER_TEXT}notices\n`;

/** The file that gives a bucket's format, and says whether an earlier release has opened it. */
export class BucketMarker implements EarlierRelease {
  wasSeenAtOpen = false;

  constructor(private readonly bucket: Bucket) {}

  /** Refuses a newer format, marks a new store, and mends a damaged marker. */
  async check(): Promise<void> {
    const text = await this.read();
    this.wasSeenAtOpen = text !== undefined && !rulesItOut(text);
    if (text === ALL_GIVE_NOTICE || checkMarker(this.bucket.where, text)) return;
    await this.bucket.put(MARKER, Buffer.from(text === undefined ? ALL_GIVE_NOTICE : MARKER_TEXT));
  }

  /** An idle process of that release writes nothing, so nothing shows that it has stopped. */
  async lastSeenAgoMs(): Promise<number> {
    return rulesItOut(await this.read()) ? Infinity : 0;
  }

  async forget(): Promise<void> {
    const text = await this.read();
    checkMarker(this.bucket.where, text);
    await this.bar(text === BARRED_MARKER_TEXT);
  }

  bar(isBarred: boolean): Promise<void> {
    return this.bucket.put(MARKER, Buffer.from(isBarred ? BARRED_MARKER_TEXT : ALL_GIVE_NOTICE));
  }

  private async read(): Promise<string | undefined> {
    const pieces = await this.bucket.get(MARKER);
    return pieces && Buffer.concat(pieces).toString();
  }
}

function rulesItOut(text: string | undefined): boolean {
  return text === ALL_GIVE_NOTICE || text === BARRED_MARKER_TEXT;
}
