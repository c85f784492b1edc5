import { sliceAcross, totalBytes } from '@spancast/store';

const xml = (text) => [Buffer.from(text)];
const ABSENT = { status: 404, body: xml('<Error><Code>NoSuchKey</Code></Error>') };

/** As much of S3 as Spancast uses, in memory, so that storage takes little of the processors from what is measured. */
export class MemoryBucket {
  private readonly objects = new Map();
  private readonly parts = new Map();
  /** Equal parts are kept once. */
  private readonly byDigest = new Map();
  private readonly modified = new Date();

  constructor(private readonly name) {}

  /** `{ status, headers, body }`, each optional. A body, like an object, is a list of buffers. */
  async answer(request) {
    const { pathname, searchParams: query } = new URL(request.url, 'http://bucket');
    if (!pathname.startsWith(`/${this.name}`)) return ABSENT;
    const key = decodeURIComponent(pathname.slice(this.name.length + 2));
    if (query.has('list-type')) return this.list(query.get('prefix'));
    if (request.method === 'GET' || request.method === 'HEAD') return this.get(key, request.headers.range);
    const sent = await this.receive(request);
    if (request.method === 'DELETE') {
      this.objects.delete(key);
    } else if (query.has('uploads')) {
      this.parts.set(key, []);
    } else if (query.has('partNumber')) {
      this.parts.get(key)[query.get('partNumber') - 1] = sent;
    } else {
      this.objects.set(key, query.has('uploadId') ? this.parts.get(key) : [sent]);
      this.parts.delete(key);
    }
    return { headers: { etag: '"1"' }, body: xml('<Result><UploadId>1</UploadId></Result>') };
  }

  private async receive(request) {
    const [pieces, digest] = [await request.toArray(), request.headers['content-md5']];
    if (!this.byDigest.has(digest)) this.byDigest.set(digest, Buffer.concat(pieces));
    return this.byDigest.get(digest);
  }

  private get(key, range) {
    const bytes = this.objects.get(key);
    if (!bytes) return ABSENT;
    const [first, last] = range?.match(/\d+/g).map(Number) ?? [0, Infinity];
    const headers = { 'last-modified': this.modified.toUTCString() };
    return { status: range ? 206 : 200, headers, body: sliceAcross(bytes, first, last + 1) };
  }

  private list(prefix) {
    const keys = [...this.objects.keys()].filter((key) => key.startsWith(prefix)).sort();
    const entries = keys.map(
      (key) =>
        `<Contents><Key>${key}</Key><Size>${totalBytes(this.objects.get(key))}</Size>` +
        `<LastModified>${this.modified.toISOString()}</LastModified></Contents>`,
    );
    return { body: xml(`<ListBucketResult>${entries.join('')}</ListBucketResult>`) };
  }
}
