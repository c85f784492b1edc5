import fc from 'fast-check';
import { expect, it } from 'vitest';
import { pictureFormatOf } from './sps.ts';

// These sets are x264's.
const formatOf = (hex) => pictureFormatOf(Buffer.from(hex, 'hex'));
const PLAIN = '6764000bacd9428df93011000003000100000300320f142996';

it.each([
  ['another profile', true, '6742c00bd9028df93011000003000100000300320f142a48'],
  ['another level and more references', true, '67640028ac562428df93011000000300100000030320f1831898'],
  ['two lines more', false, '6764000bacd9428dfbc044000003000400000300c83c50a658'],
  ['wider pixels', false, '6764000bacd9428df93ff000700051000003000100000300320f142996'],
  ['ten bits', false, '676e000ba6cd9428df93011000000300100000030320f1429960'],
])('takes %s for the same format: %s', (_, isSame, hex) => {
  expect(formatOf(hex) === formatOf(PLAIN)).toBe(isSame);
});

it('gives some text for any bytes', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 200 }), (rest) => {
      expect(pictureFormatOf(Buffer.of(0x67, 100, ...rest))).toBeTypeOf('string');
    }),
  );
});
