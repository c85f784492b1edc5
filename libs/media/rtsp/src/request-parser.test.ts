import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  MAX_BODY_BYTES,
  MAX_HEAD_BYTES,
  MAX_HEADERS,
  MAX_REQUEST_LINE_BYTES,
  RequestParser,
} from './request-parser.ts';
import { RtspError } from './status.ts';

/** The messages, then the status of the refusal if there was one. */
function parse(bytes, cuts = []) {
  const parser = new RequestParser();
  const ends = [...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  const results = [];
  try {
    for (const [number, end] of ends.entries()) {
      for (const message of parser.push(bytes.subarray(ends[number - 1] ?? 0, end))) results.push(message);
    }
  } catch (error) {
    if (!(error instanceof RtspError)) throw error;
    results.push(error.status);
  }
  return results;
}

const everyByte = (bytes) => Array.from(bytes, (_, at) => at);
const cuts = fc.array(fc.nat(), { maxLength: 12 });

const request = fc
  .record({
    method: fc.constantFrom('OPTIONS', 'PLAY', 'SET_PARAMETER', 'x-new'),
    url: fc.stringMatching(/^[!-~]{1,40}$/),
    headers: fc.dictionary(fc.stringMatching(/^x-[a-z]{1,8}$/), fc.stringMatching(/^[!-~]([ -~]{0,20}[!-~])?$/)),
    body: fc.string({ unit: fc.constantFrom('$', '\r', '\n', 'a', 'é') }),
    eol: fc.constantFrom('\r\n', '\n'),
  })
  .map(({ method, url, headers, body, eol }) => {
    const all = Object.entries({ ...headers, 'content-length': String(Buffer.byteLength(body)) });
    const lines = all.map(([name, value]) => `${name.toUpperCase()}: ${value}`);
    return {
      message: { kind: 'request', method, url, version: 'RTSP/1.0', headers: new Map(all), body },
      bytes: Buffer.from(['', `${method} ${url} RTSP/1.0`, ...lines, '', body].join(eol)),
    };
  });

const packet = fc.tuple(fc.nat(255), fc.uint8Array({ maxLength: 300 })).map(([channel, content]) => ({
  message: { kind: 'packet', channel, bytes: Buffer.from(content) },
  bytes: Buffer.of(0x24, channel, content.length >> 8, content.length & 0xff, ...content),
}));

const conversation = fc.array(fc.oneof(request, packet), { minLength: 1, maxLength: 5 }).map((items) => ({
  messages: items.map(({ message }) => message),
  bytes: Buffer.concat(items.map(({ bytes }) => bytes)),
}));

describe('RequestParser', () => {
  it('reads requests and interleaved packets, split at any byte', () => {
    fc.assert(
      fc.property(conversation, cuts, ({ messages, bytes }, cuts) => {
        expect(parse(bytes, cuts)).toEqual(messages);
        expect(parse(bytes, everyByte(bytes))).toEqual(messages);
      }),
    );
  });

  it('gives damaged input the same verdict however it is split, and always one with a status', () => {
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 6 });
    fc.assert(
      fc.property(conversation, damage, cuts, ({ bytes }, damage, cuts) => {
        for (const [at, value] of damage) bytes[at % bytes.length] = value;
        expect(parse(bytes, cuts)).toEqual(parse(bytes));
      }),
      { numRuns: 300 },
    );
  });

  it('joins repeated and folded headers', () => {
    const [{ headers }] = parse(Buffer.from('PLAY * RTSP/1.0\r\nA: 1\r\na:2\r\nB: x;\r\n\t y\r\n\r\n'));
    expect(Object.fromEntries(headers)).toEqual({ a: '1, 2', b: 'x; y' });
  });

  const start = 'OPTIONS * RTSP/1.0\r\n';
  const fill = (before, after, sizeBytes) => before + 'a'.repeat(sizeBytes - before.length - after.length) + after;

  it.each([
    ['request line', 414, (over) => `${fill('OPTIONS ', ' RTSP/1.0\r\n', MAX_REQUEST_LINE_BYTES + over)}\r\n`],
    ['head', 413, (over) => fill(`${start}A: `, '\r\n\r\n', MAX_HEAD_BYTES + over)],
    ['header count', 413, (over) => `${start}${'A: 1\r\n'.repeat(MAX_HEADERS + over)}\r\n`],
    ['body', 413, (over) => `${start}Content-Length: ${MAX_BODY_BYTES + over}\r\n\r\n${'a'.repeat(MAX_BODY_BYTES)}`],
  ])('takes a %s at its limit, and answers %i past it', (_, status, make) => {
    for (const split of [() => [], everyByte]) {
      const [within, past] = [0, 1].map((over) => Buffer.from(make(over)));
      expect(parse(within, split(within))).toMatchObject([{ method: 'OPTIONS' }]);
      expect(parse(past, split(past))).toEqual([status]);
    }
  });

  it.each([
    ['hello\r\n', 400],
    ['OPTIONS *\r\n', 400],
    ['OPTIONS rtsp://a/\0 RTSP/1.0\r\n', 400],
    [`${start}no colon\r\n`, 400],
    [`${start}A: 1\rB: 2\r\n`, 400],
    [`${start}Content-Length: -1\r\n\r\n`, 400],
    [`${start}Content-Length: 1\r\nContent-Length: 2\r\n\r\n`, 400],
    [`${start}Transfer-Encoding: chunked\r\n\r\n`, 411],
  ])('refuses %j with %i', (text, status) => {
    expect(parse(Buffer.from(text))).toEqual([status]);
  });
});

it('drops as many replies as the server has made requests, wherever they are cut, and refuses one more', () => {
  const reply = 'RTSP/1.0 501 Not Implemented\r\nCSeq: 1\r\nContent-Length: 2\r\n\r\n$$';
  const bytes = Buffer.from(`${reply}OPTIONS * RTSP/1.0\r\n\r\n`);
  for (const cut of everyByte(bytes)) {
    const parser = new RequestParser();
    parser.expectReply();
    const messages = [...parser.push(bytes.subarray(0, cut)), ...parser.push(bytes.subarray(cut))];
    expect(messages).toMatchObject([{ method: 'OPTIONS', body: '' }]);
    expect(() => [...parser.push(Buffer.from(reply))]).toThrow(RtspError);
  }
});
