import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, openAsBlob, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { getPriority } from 'node:os';
import { join } from 'node:path';
import { CACHE, lacks, toolPath } from '@spancast/test-tools';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { ffmpeg } from '../support/clip.ts';
import { scratchFolder } from '../support/scratch.ts';
import { ADMIN_TOKEN, serve, spancast } from '../support/spancast.ts';
import { until } from '../support/until.ts';

const MODEL = 'Xenova/whisper-tiny';
/** The first run on a machine has the server install the runtime and fetch the model, and leaves them here. */
const INSTALLED = join(CACHE, 'whisper');
/** Whisper has only the CPU that other tests leave. */
const PATIENCE_MS = 900_000;
/** The third crosses the end of the first 30 s, and the last lies in the second slice of the stored sound. */
const SAID = [
  [3, 'elephant', 'The elephant walked slowly across the river.'],
  [14, 'volcanoes', 'Today we will study the history of volcanoes.'],
  [28.5, 'kitchen', 'My grandmother is waiting for us in the kitchen.'],
  [140, 'telescope', 'Please bring your telescope to the library tomorrow.'],
];
const NOTE = 'sin(2*PI*t*262*pow(2,mod(floor(t/0.4)*7,12)/12))';
const tune = (seconds, level) => `aevalsrc='${level}*exp(-4*mod(t,0.4))*${NOTE}':s=16000:d=${seconds}`;
const SRT = '1\n00:00:01,000 --> 00:00:02,000\nA giraffe\n';

/** The sentences, over music for the first 35 s. */
async function makeLecture() {
  const folder = scratchFolder();
  const voices = SAID.flatMap(([, word, text]) => {
    execFileSync(toolPath('flite'), ['-voice', 'slt', '-t', text, '-o', join(folder, `${word}.wav`)]);
    return ['-i', join(folder, `${word}.wav`)];
  });
  const placed = SAID.map(([seconds], n) => `[${n}]silenceremove=1:0:-40dB,adelay=${seconds * 1000}[s${n}];`);
  const mix = `${placed.join('')}[s0][s1][s2][s3][4]amix=5:normalize=0`;
  await ffmpeg(voices, ['-f', 'lavfi', '-i', tune(35, 0.04), '-filter_complex', mix], join(folder, 'lecture.m4a'));
  return join(folder, 'lecture.m4a');
}

function dataWithWhisper() {
  const data = scratchFolder();
  mkdirSync(INSTALLED, { recursive: true });
  symlinkSync(INSTALLED, join(data, 'whisper'));
  return data;
}

function whisperOf({ pid }) {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
  return children.find((child) => readFileSync(`/proc/${child}/cmdline`, 'utf8').includes('whisper-process'));
}
const hasEnded = (pid) => !existsSync(`/proc/${pid}`) || / Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
const logOf = (server) => server.stdout + server.stderr;

describe.skipIf(lacks('ffmpeg', 'flite', 'espeak-ng'))('automatic subtitles', { timeout: PATIENCE_MS }, () => {
  let server, lecture, german, title;
  const reaches = (state, { id }) =>
    until(
      `the transcription to be ${state}`,
      async () => {
        const now = await server.api('GET', `/titles/${id}`);
        return now.transcription === state && now;
      },
      PATIENCE_MS,
    );
  const search = async (word) => (await server.api('GET', `/search?q=${word}`)).items;
  const found = (word) => until(`a hit for ${word}`, async () => (await search(word))[0]);
  async function listening(started) {
    const outcome = () => /Whisper is ready|No automatic subtitles.*/.exec(logOf(started))?.[0];
    expect(await until('Whisper', outcome, PATIENCE_MS)).toBe('Whisper is ready');
    return started;
  }

  beforeAll(async () => {
    lecture = await makeLecture();
    german = join(scratchFolder(), 'german.wav');
    const greeting = 'Guten Morgen, meine Damen und Herren. Heute sprechen wir über die Geschichte der Stadt Berlin.';
    execFileSync(toolPath('espeak-ng'), ['-v', 'de', '-s', '140', '-w', german, greeting]);
  });

  it('are not made, and nothing is installed, without the option', async () => {
    server = await serve();
    title = await server.add(lecture);
    await server.api('DELETE', `/titles/${title.id}/source`);
    await server.stop();
    expect(title).toMatchObject({ subtitles: [], transcription: null });
    expect(readdirSync(server.data)).not.toContain('whisper');
  });

  it('are begun for a stored title, by a process of the lowest priority that knows no secret', async () => {
    mkdirSync(INSTALLED, { recursive: true });
    symlinkSync(INSTALLED, join(server.data, 'whisper'));
    const env = { DATABASE_PASSWORD: 'a-secret' };
    server = await listening(await serve(['--whisper', MODEL], { data: server.data, env }));
    expect(await reaches('running', title)).toMatchObject({ complete: true });
    const child = await until("Whisper's process", () => whisperOf(server));
    await expect.poll(() => getPriority(Number(child))).toBe(19);
    const environment = readFileSync(`/proc/${child}/environ`, 'utf8');
    expect(environment).not.toMatch(/SPANCAST|a-secret/);
    expect(environment).toContain('ORT_DISABLE_TELEMETRY=1');

    await server.stop('SIGKILL');
    await until('it to end with the server', () => hasEnded(child), PATIENCE_MS);
  });

  it('are finished after kill -9, from a folder, and search finds each sentence at its second', async () => {
    server = await listening(await serve(['--whisper', join(INSTALLED, 'models', MODEL)], { data: server.data }));
    title = await reaches('done', title);
    expect(title.subtitles).toMatchObject([{ language: 'en', label: 'English (automatic)', automatic: true }]);
    for (const [seconds, word] of SAID) {
      const hit = await found(word);
      expect(Math.abs(hit.seconds - seconds), hit.text).toBeLessThan(1);
    }
    expect((await (await fetch(title.subtitles[0].url)).text()).match(/-->/g)).toHaveLength(SAID.length);
  });

  it('give way to real ones, but not to forced ones', async () => {
    const add = (name) => server.api('POST', `/titles/${title.id}/subtitles?name=${name}`, new Blob([SRT]));
    const labelsOf = ({ subtitles }) => subtitles.map(({ label }) => label);
    expect(labelsOf(await add('a.en.forced.srt'))).toEqual(['English (automatic)', 'English (forced)']);
    const withReal = await add('a.en.srt');
    expect(labelsOf(withReal)).toEqual(['English (forced)', 'English']);
    await expect.poll(() => search('elephant')).toEqual([]);
    for (const { id } of withReal.subtitles) await server.api('DELETE', `/titles/${title.id}/subtitles/${id}`);
    await found('elephant');
  });

  it('stay away once removed, and invent nothing for music or silence', async () => {
    await server.api('DELETE', `/titles/${title.id}/subtitles/${title.subtitles[0].id}`);
    const music = join(scratchFolder(), 'music.m4a');
    await ffmpeg('-f', 'lavfi', '-i', tune(8, 0.3), '-af', 'apad=pad_dur=40', music);
    expect(await reaches('done', await server.add(music))).toMatchObject({ subtitles: [], warnings: [] });
    expect(await server.api('GET', `/titles/${title.id}`)).toMatchObject({ subtitles: [], transcription: 'done' });
  });

  it('are made anew for a replaced video, in its language, and can be cancelled and retried', async () => {
    await server.api('PUT', `/titles/${title.id}/source?name=german.wav`, await openAsBlob(german));
    await reaches('running', title);
    const child = await until("Whisper's process", () => whisperOf(server));
    expect(await server.api('POST', `/titles/${title.id}/cancel`)).toMatchObject({ transcription: 'cancelled' });
    await until('it to end', () => hasEnded(child));

    await server.api('POST', `/titles/${title.id}/retry`);
    expect((await reaches('done', title)).subtitles).toMatchObject([{ language: 'de', label: 'German (automatic)' }]);
    expect(await found('Damen')).toMatchObject({ titleId: title.id });
    await server.stop();
  });

  it('wait for a model that the hub has, or for npm, while imports go on', async () => {
    const hub = createServer((_request, response) => response.writeHead(404).end()).listen(0, '127.0.0.1');
    onTestFinished(() => hub.close());
    await until('the hub', () => hub.listening);
    const HF_ENDPOINT = `http://127.0.0.1:${hub.address().port}`;
    const bare = scratchFolder();
    for (const tool of ['ffmpeg', 'ffprobe', 'flock']) symlinkSync(toolPath(tool), join(bare, tool));
    mkdirSync(join(bare, 'etc'));
    writeFileSync(join(bare, 'etc/npmrc'), `registry=${HF_ENDPOINT}/mirror/\n`);
    const npmSettings = Object.keys(process.env).filter((name) => /^npm_config_/i.test(name));
    const machineNpmrc = {
      ...Object.fromEntries(npmSettings.map((name) => [name, undefined])),
      ...{ npm_config_prefix: bare, npm_config_userconfig: join(bare, 'none'), npm_config_offline: 'true' },
    };

    for (const [options, complaint] of [
      [{ data: dataWithWhisper(), env: { HF_ENDPOINT } }, /model example\/typo could not be loaded.*127\.0\.0\.1/],
      [{ env: { HF_ENDPOINT, PATH: bare } }, /runtime could not be installed.*npm is not on the PATH/],
      [{ env: { HF_ENDPOINT, ...machineNpmrc } }, /runtime could not be installed.*127\.0\.0\.1:\d+\/mirror\//],
    ]) {
      server = await serve(['--whisper', 'example/typo'], options);
      await until('the complaint', () => logOf(server).includes('No automatic subtitles are made'), PATIENCE_MS);
      expect(logOf(server)).toMatch(complaint);
      expect(await server.add(german)).toMatchObject({ warnings: [], transcription: null });
      expect(
        await (await fetch(`${server.url}/metrics`, { headers: { authorization: `Bearer ${ADMIN_TOKEN}` } })).text(),
      ).toMatch(/whisper_ready\S* 0/);
      await server.stop();
    }
    const { code, stderr } = await spancast(['serve', '--whisper', 'tiny']);
    expect([code, stderr]).toEqual([1, expect.stringContaining('a folder, or a name on Hugging Face')]);
  });
});
