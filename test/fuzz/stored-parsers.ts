// What Spancast wrote, after a disk has had its way with it.
import assert from 'node:assert';
import { readdirSync, readFileSync } from 'node:fs';
import { decodeListing } from '@spancast/backup/source';
import { videoTrack } from '@spancast/catalogue/testing';
import { decodeIndex, encodeIndex, SegmentIndex } from '@spancast/cmaf';
import { readSampleTable } from '@spancast/cmaf/plain';
import { trackRef } from '@spancast/contracts';
import { checkMarker, decodeSmall, encodeSmall, MARKER_TEXT } from '@spancast/store';
import { MiB } from '@spancast/units';
import { absorbRecord, emptyRecords, encodeRecord } from '../../libs/library/catalogue/src/records.ts';
import { decodeBlock, decodeDirectory } from '../../libs/library/viewings/src/files/format.ts';
import { Totals } from '../../libs/library/viewings/src/totals.ts';
import { Viewing } from '../../libs/library/viewings/src/viewing.ts';
import { decodeSlot, encodeSlot } from '../../libs/delivery/ssd/src/record.ts';
import { decodeMeta, Snapshot } from '../../libs/storage/backup/src/archive/format.ts';
import { decodeLines, encodeLines } from '../../libs/storage/raid/src/node/checked-lines.ts';
import { decodeLabel, encodeLabel } from '../../libs/storage/raid/src/node/label.ts';

const INDEX = encodeIndex(
  new SegmentIndex(Buffer.from('init'), 1000, Float64Array.of(4, 50, 90), Float64Array.of(0, 4000, 6000)),
);
const SAMPLE_TABLE = readFileSync(
  new URL('../../libs/media/cmaf/src/plain/fixtures/format-1.samples', import.meta.url),
);
const DATA = Buffer.from('Some data');
const LABEL = { format: 1, id: '0123456789abcdef', roster: null };
const TRACK = encodeRecord(videoTrack('title001'));
const SLOT = {
  tenant: { track: trackRef('title001', videoTrack('title001')), number: 3 },
  hasResidue: true,
  checksums: Uint32Array.of(1, 0, 2),
};

const VIEWINGS = new URL('../../libs/library/viewings/src/fixtures/format-1/', import.meta.url);

const never = () => false;

export const STORED_PARSERS = {
  'segment indexes': {
    maxBytes: MiB,
    samples: [INDEX],
    floods: [[INDEX, '\xff']],
    parse(bytes) {
      const index = decodeIndex(bytes);
      return [...index.segments(), index.numberAt(5)];
    },
  },
  'sample tables': {
    maxBytes: MiB,
    samples: [SAMPLE_TABLE],
    floods: [[SAMPLE_TABLE, '\xff']],
    async parse(bytes) {
      const table = await readSampleTable(bytes.length, async (from, to) => bytes.subarray(from, to));
      return Array.from({ length: table.chunkCount }, (_, number) => table.chunk(number));
    },
  },
  'checksummed files': {
    maxBytes: 16 * MiB,
    samples: [encodeSmall(DATA)],
    floods: [
      ['', '\0'],
      ['', '\0', encodeSmall(DATA)],
    ],
    parse: (bytes) => assert.deepEqual(decodeSmall('key', bytes), DATA),
  },
  "a store's marker": {
    maxBytes: MiB,
    samples: [MARKER_TEXT],
    floods: [
      ['spancast-store 1', ' ', '!'],
      ['spancast-store ', '9'],
    ],
    parse: (bytes) => checkMarker('here', `${bytes}`),
  },
  "a title's records": {
    maxBytes: MiB,
    samples: [TRACK, encodeRecord({ attempt: 1, status: 'ready', complete: true, error: null, warnings: ['a'] })],
    floods: [
      ['', '['],
      ['{"format":1,"kind":"thumbnails","sheets":[', '{"objectKey":"","sizeBytes":0},', '0]}'],
    ],
    parse(bytes) {
      for (const name of ['track.v', 'outcome', 'title', 'tombstone']) absorbRecord(emptyRecords(), name, `${bytes}`);
    },
    isRefusal: never,
  },
  'files of viewings': {
    maxBytes: 4 * MiB,
    samples: readdirSync(VIEWINGS)
      .filter((name) => name.startsWith('open_'))
      .map((name) => readFileSync(new URL(name, VIEWINGS))),
    floods: [
      ['', '\n'],
      ['', '['],
    ],
    parse(bytes) {
      const { viewings, totals } = decodeDirectory('key', bytes, bytes.length);
      const bytesOf = ({ offsetBytes, sizeBytes }) => bytes.subarray(offsetBytes, offsetBytes + sizeBytes);
      for (const block of viewings) decodeBlock('key', bytesOf(block), Viewing);
      for (const block of totals) decodeBlock('key', bytesOf(block), Totals);
    },
  },
  "a backup's listing": {
    maxBytes: MiB,
    samples: ['{"key":"a/b","value":"x"}\n{"key":"c","sizeBytes":1,"modifiedWallMs":2}\n{"end":true}\n'],
    floods: [
      ['', '\n'],
      ['{"key":"', 'a/', '","value":""}\n'],
      ['', '[', '\n'],
    ],
    async parse(bytes) {
      for await (const { key = 'a' } of decodeListing([bytes])) assert.ok(!key.split('/').includes('..'));
    },
  },
  "a backup's snapshot": {
    maxBytes: MiB,
    samples: [
      decodeSmall('key', readFileSync(new URL('../fixtures/backup-1/records/backup/snapshot', import.meta.url))),
    ],
    floods: [['{"format":1,"indexes":[', '{},', '{}]}']],
    parse: (bytes) => new Date(decodeMeta(Snapshot, `${bytes}`)?.startedWallMs ?? 0).toISOString(),
  },
  "an SSD's records": {
    maxBytes: MiB,
    samples: [encodeSlot(7, SLOT)],
    floods: [
      ['', '\0'],
      [encodeSlot(7, SLOT), '\xff'],
    ],
    parse: (bytes) => assert.deepEqual(decodeSlot(7, bytes) ?? SLOT, SLOT),
    isRefusal: never,
  },
  "a node's labels and logs": {
    maxBytes: MiB,
    samples: [encodeLabel(LABEL)],
    floods: [
      ['', '\n'],
      ['', '\0'],
      ['', encodeLines([LABEL])],
    ],
    parse(bytes) {
      for (const value of [...decodeLines(bytes).values, decodeLabel(bytes) ?? LABEL]) assert.deepEqual(value, LABEL);
    },
    isRefusal: never,
  },
};
