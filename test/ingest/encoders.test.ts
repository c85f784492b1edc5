// No GPU runs these. A script stands in for one, and FFmpeg's own help vouches for the arguments.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encoderArgs, locateFfmpeg } from '@spancast/ffmpeg';
import { expect, it, onTestFinished } from 'vitest';
import { generate } from '../support/clip.ts';
import { everyRung, ingestRig } from '../support/ingest-rig.ts';
import { scratchFolder } from '../support/scratch.ts';
import { serve } from '../support/spancast.ts';
import { until } from '../support/until.ts';

const clip = (seconds = 2) =>
  generate('old.avi', '-f', 'lavfi', '-i', `testsrc2=size=160x90:duration=${seconds}`, '-c:v', 'mpeg4');
/** x264 writes its settings into the first frame. */
const settingsOf = (bytes) => /x264 - core.*options: ([ -~]*)/.exec(bytes.toString('latin1'))?.[1];

/**
 * An FFmpeg whose `h264_nvenc` and `h264_vaapi` are x264 at CRF 31. It fails when its command matches one shell pattern,
 * and forces no key frames when it matches the other.
 */
async function startWithGpu(failsOn, name = 'nvenc', { make = clip, straysOn = 'never', ...settings } = {}) {
  const ffmpegPath = join(scratchFolder(), 'ffmpeg');
  const script = `#!/bin/bash
    echo "$*" >> "$0.log"
    case "$*" in ${failsOn}) echo 'No capable devices found' >&2; exit 1;; esac
    case "$*" in ${straysOn}) strays=1;; esac
    args=()
    while (($#)); do
      case "$1" in
        h264_nvenc|h264_vaapi) args+=(libx264 -crf 31 -sc_threshold 0);;
        -rc|-cq|-no-scenecut|-b:v|-vaapi_device|-rc_mode|-global_quality:v) shift;;
        -force_key_frames) if [ "$strays" ]; then shift; else args+=("$1"); fi;;
        *) args+=("\${1%,hwupload}");;
      esac
      shift
    done
    exec ffmpeg "\${args[@]}"`;
  writeFileSync(ffmpegPath, script, { mode: 0o755 });
  const rig = await ingestRig({
    ffmpeg: { ...(await locateFfmpeg()), ffmpegPath },
    encoding: { name, preset: 'veryfast' },
    ...settings,
  });
  onTestFinished(() => rig.stop());
  const title = await rig.add(await make());
  expect(title).toMatchObject({ status: 'ready', warnings: [] });
  return {
    title,
    crf: /crf=(\d+)/.exec(settingsOf(rig.bytesOf(title.video[0].objectKey)))[1],
    said: rig.lines.map(({ message }) => message).filter((message) => /ncod/.test(message)),
    commands: readFileSync(`${ffmpegPath}.log`, 'utf8'),
  };
}

it.each(['nvenc', 'qsv', 'vaapi'])('gives %s only options and values that FFmpeg lists for it', (name) => {
  const help = (topic) =>
    execFileSync('ffmpeg', ['-hide_banner', '-h', topic], { encoding: 'utf8', maxBuffer: 2 ** 26 });
  const known = help(`encoder=h264_${name}`) + /AVCodecContext AVOptions:[^]*?\n\n/.exec(help('full'))[0];
  for (const aimsAtBitRate of [false, true]) {
    const args = encoderArgs({ name, aimsAtBitRate }, { maxBitsPerSecond: 1e6, gopFrames: 100, threads: 1 });
    expect(args.slice(0, 2)).toEqual(['-c:v', `h264_${name}`]);
    for (let at = 2; at < args.length; at += 2) {
      const [option, value] = [args[at].replace(':v', ''), args[at + 1]];
      const entry = new RegExp(`^  ${option} .*\\n(     .*\\n)*`, 'm').exec(known)?.[0];
      expect(entry, option).toMatch(/^\d+$/.test(value) ? /<(int|int64|float|boolean)>/ : `     ${value} `);
    }
  }
});

it('uses hardware that passes its trial', async () => {
  expect(await startWithGpu('never', 'auto')).toMatchObject({ crf: '31', said: ['Encoding with nvenc'] });
});

it('aims at a bit rate on hardware that cannot aim at a quality', async () => {
  const { crf, said } = await startWithGpu('*-cq*');
  expect([crf, said]).toEqual(['31', [expect.stringContaining('aims at a bit rate')]]);
});

it('tries each kind of hardware, and then takes x264', async () => {
  const { crf, said, commands } = await startWithGpu('*h264_*', 'auto');
  expect([crf, said]).toEqual(['21', ['Encoding with x264, since no hardware passed its trial']]);
  expect(commands).toMatch(
    /h264_nvenc[^]*format=nv12 .*h264_qsv[^]*-vaapi_device .*hwupload .*h264_vaapi[^]*h264_videotoolbox/,
  );
});

it('does not blame the file when hardware fails later', async () => {
  const { crf, said } = await startWithGpu('*file:*h264_nvenc*');
  expect([crf, said]).toEqual(['21', ['Encoding with nvenc', 'The title is encoded with x264 instead of nvenc']]);
});

it('needs no device to listen for silent tracks', async () => {
  const sources = ['-f', 'lavfi', '-i', 'testsrc2=size=160x90:duration=1', '-f', 'lavfi', '-i', 'sine=duration=1'];
  const sounds = ['-map', '0', '-map', '1', '-map', '1', '-ac', '2', '-c:a', 'pcm_s16le'];
  const make = () => generate('studio.mov', sources, sounds, '-c:v', 'mpeg4');
  const { said } = await startWithGpu('*-vaapi_device*-format_whitelist*', 'vaapi', { make });
  expect(said).toEqual(['Encoding with vaapi', 'The title is encoded with x264 instead of vaapi']);
});

it('makes the lower rungs with x264 when hardware misses their key frames', async () => {
  const make = () => clip(9);
  const { title, said } = await startWithGpu('never', 'nvenc', {
    make,
    straysOn: '*file:*h264_nvenc*',
    ...everyRung([90, 48]),
  });
  expect([title.video.length, said.at(-1)]).toEqual([2, 'The title is encoded with x264 instead of nvenc']);
});

it('serves with the preset that was asked for when the device is not there', async () => {
  const flags = ['--encoder', `vaapi:${join(scratchFolder(), 'none')}`, '--preset', 'medium', '--import-jobs', '1'];
  const server = await serve(flags);
  onTestFinished(() => server.stop());
  await server.upload(await clip());
  const { hlsUrl } = await until('the title', async () =>
    (await server.titles()).find(({ status }) => status === 'ready'),
  );
  const segment = await fetch(new URL('v90/0.m4s', hlsUrl));
  expect(settingsOf(Buffer.from(await segment.arrayBuffer()))).toMatch(/subme=7 .*crf=23/);
  expect(server.stdout + server.stderr).toContain('Encoding with x264, since vaapi failed its trial');
});
