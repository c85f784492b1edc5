import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { openCatalogue } from '../testing/index.ts';
import { transcriptWarnings, wantsTranscript } from './transcription.ts';

const ID = 'title001';
const RECORDS = JSON.parse(readFileSync(new URL('fixtures/transcribed-v1.json', import.meta.url), 'utf8'));

async function openWithout(...names) {
  const { catalogue, store } = await openCatalogue();
  for (const [name, value] of Object.entries(RECORDS)) {
    if (!names.includes(name)) await store.putRecord(`titles/${ID}/${name}`, JSON.stringify(value));
  }
  const note = (state, more = {}) =>
    catalogue.transcriptions.note(ID, { sourceEdition: '', state, tries: 1, error: null, ...more });
  return { catalogue, note, title: await catalogue.refresh(ID) };
}

it('reads a stored title that was transcribed', async () => {
  const { title } = await openWithout();
  expect(title).toMatchObject({ damaged: false, transcription: { state: 'done' }, subtitles: [{ automatic: true }] });
  expect(wantsTranscript(title)).toBe(false);
});

it('wants a transcript of a complete title with sound, once', async () => {
  const wants = async (...names) => wantsTranscript((await openWithout('track.auto', ...names)).title);
  expect(await wants('transcription')).toBe(true);
  expect([await wants(), await wants('transcription', 'track.a0'), await wants('transcription', 'outcome')]).toEqual([
    false,
    false,
    false,
  ]);
});

it('lets no late worker undo a cancel, or speak for another source', async () => {
  const { catalogue, note } = await openWithout('track.auto', 'transcription');
  expect((await note('done', { sourceEdition: 'e01234567' })).transcription).toBeUndefined();
  await note('running');
  await catalogue.cancel(ID);
  expect((await note('waiting')).transcription.state).toBe('cancelled');
});

it('warns of a failure until a retry, which needs no upload', async () => {
  const { catalogue, note } = await openWithout('track.auto', 'transcription');
  await catalogue.editions.dropUpload(ID);
  const failed = await note('failed', { error: 'It stopped.' });
  expect([wantsTranscript(failed), transcriptWarnings(failed)]).toEqual([
    false,
    [expect.stringContaining('It stopped.')],
  ]);
  const retried = await catalogue.retry(ID);
  expect([wantsTranscript(retried), transcriptWarnings(retried)]).toEqual([true, []]);
});
