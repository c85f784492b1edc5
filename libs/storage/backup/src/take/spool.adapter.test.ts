import { expect, it } from 'vitest';
import { FileSpool } from './spool.ts';

it('gives each pile back once, in order, from its file and its buffer', async () => {
  const spool = await FileSpool.open();
  const linesOf = (pile) => Array.from({ length: 500 }, (_, n) => `${pile} ${'é'.repeat(n)}`);
  const [one, other] = [linesOf('one'), linesOf('other')];
  for (const [n, line] of one.entries()) {
    await spool.add('one', line);
    await spool.add('other', other[n]);
  }
  expect([await spool.take('other'), await spool.take('one'), await spool.take('one')]).toEqual([other, one, []]);
  await spool.close();
});
