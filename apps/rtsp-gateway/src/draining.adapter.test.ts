import { spawn } from 'node:child_process';
import { lacks } from '@spancast/test-tools';
import { describe, expect, it, onTestFinished } from 'vitest';
import { SECONDS, startRig } from './testing/rig.ts';

describe.skipIf(lacks('ffmpeg'))('a gateway that drains', () => {
  it('plays on, refuses newcomers, and stops when its last viewer leaves', async () => {
    const { addTitle, connect, viewer, pass, gateway } = await startRig({ drainSeconds: 3600 });
    const { url } = await addTitle();
    const client = await viewer(url);
    const played = await client.play();
    const stopped = gateway.stop();
    await pass(8, client);
    expect(Math.max(...client.frameSeconds(0, played))).toBeGreaterThan(7);
    expect(await (await connect(url)).setUp()).toMatchObject({ status: 503, body: expect.stringMatching('stopping') });
    expect(client.redirects).toEqual([]);
    await client.send('TEARDOWN');
    await stopped;
  });

  it('sends a viewer on to the same place, tracks and link, and at last ends one who stays', async () => {
    const rig = await startRig({ drainSeconds: 11 });
    const { id, url } = await rig.addTitle(['v64', 'a0', 'a1'], { private: true });
    const address = `${url}/link/${rig.playback.link(id, rig.clock.wallMs() + 60_000)}/audio/fr`;
    const client = await rig.viewer(`${address}/startSeconds/2`);
    expect((await client.play({ Range: 'npt=0-' })).from).toBe(2);
    const stopped = rig.gateway.stop();
    await rig.pass(7, client);
    const [{ location, session }] = client.redirects;
    expect([location.split('?')[0], session]).toEqual([address, client.session]);
    const seconds = Number(new URL(location).searchParams.get('startSeconds'));
    expect(Math.abs(seconds - 8)).toBeLessThan(0.2);

    const next = await rig.another();
    const moved = await rig.viewer(location.replace(`:${rig.gateway.port}/`, `:${next.port}/`));
    const resumed = await moved.play();
    expect(resumed.from).toBe(Math.floor(seconds));
    expect(resumed.streams[1].url).toMatch(/track=a1$/);
    expect((await moved.play({ Range: 'npt=0-' })).from).toBe(0);

    await rig.clock.run(5000);
    await stopped;
    await client.until(() => client.goodbyes === 2);
  });

  it('refuses a place that is no number', async () => {
    const { addTitle, connect } = await startRig();
    const client = await connect(`${(await addTitle()).url}?startSeconds=-1`);
    expect(await client.send('DESCRIBE')).toMatchObject({ status: 400, body: expect.stringMatching('startSeconds') });
  });

  // So little that it fits in the socket, however late the player reads.
  const LEFT_SECONDS = 5;
  const pictures = (text) => text.match(/\b[0-9a-f]{32}\b/g)?.length ?? 0;
  it.for([
    ['ffmpeg', '-v error -nostdin -rtsp_transport tcp -i URL -vsync passthrough -f framemd5 -'],
    ['gst-launch-1.0', 'rtspsrc location=URL protocols=tcp ! rtph264depay ! avdec_h264 ! checksumsink hash=md5'],
    ['mpv', '--no-config --really-quiet --rtsp-transport=tcp --of=framemd5 --ovc=rawvideo --o=- URL'],
  ])('plays on past its REDIRECT for %s, which does not follow it', async ([player, line], { skip }) => {
    skip(lacks(player));
    const rig = await startRig({ drainSeconds: LEFT_SECONDS + 2, timeoutSeconds: 600 });
    const { url } = await rig.addTitle(['v64']);
    const args = line.replace('URL', `${url}?startSeconds=${SECONDS - LEFT_SECONDS}`).split(' ');
    const child = spawn(player, args, { stdio: ['ignore', 'pipe', 'ignore'] });
    onTestFinished(() => void child.kill('SIGKILL'));
    let output = '';
    child.stdout.on('data', (text) => (output += text));
    await expect.poll(() => rig.metric('spancast_rtsp_sessions{state="playing"}')).toBe(1);
    const stopped = rig.gateway.stop();
    await rig.pass(LEFT_SECONDS + 1);
    // When a title comes in a burst rtspsrc may miss its end, and keep the last pictures in its decoder.
    await expect.poll(() => pictures(output)).toBeGreaterThan(25 * (LEFT_SECONDS - 1));
    child.kill('SIGKILL');
    await stopped;
    expect(await rig.metric('spancast_rtsp_responses_total{status="400"}')).toBeUndefined();
    expect(rig.admission.requests).toHaveLength(1);
  });
});
