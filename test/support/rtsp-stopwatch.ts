import { RtspClient } from '@spancast/rtsp/testing';

const NTP_TO_UNIX_SECONDS = 2_208_988_800;
/** With its framing: enough of an RTP packet for its timestamp, and of a sender report for both of its. */
const [RTP_HEAD_BYTES, RTCP_HEAD_BYTES] = [12, 24];
const readBuffer = Buffer.allocUnsafe(256 * 1024);

/** A viewer light enough to run by the thousand: it reads packet headers, and notes when each frame had wholly come. */
export class RtspStopwatch {
  #streams;
  #skipBytes = 0;
  #carried;
  #isPlaying = false;
  #hasMedia = false;

  /** @param clockRates Of each stream, in the order of the SDP. */
  constructor(clockRates) {
    this.#streams = clockRates.map((clockRate) => ({ clockRate, shownMs: [], arrivedMs: [] }));
  }

  async play(url, fromSeconds) {
    const callback = (sizeBytes) => {
      const chunk = readBuffer.subarray(0, sizeBytes);
      if (this.#isPlaying) this.#read(chunk);
      else this.client.socket.emit('data', chunk);
    };
    this.client = await RtspClient.connect(url, { onread: { buffer: readBuffer, callback } });
    const { status } = await this.client.setUp();
    if (status !== 200) throw new Error(`SETUP gave ${status}`);
    this.#isPlaying = true;
    this.client.socket.write(
      `PLAY ${url} RTSP/1.0\r\nCSeq: 9\r\nSession: ${this.client.session}\r\nRange: npt=${fromSeconds}-\r\n\r\n`,
    );
  }

  /** For each stream, its frames as `{dueMs, lateMs}`. A picture is due when it, or one sent after it, is to be shown. */
  frames() {
    return this.#streams.map(({ shownMs, arrivedMs }) => {
      const frames = [];
      for (let number = shownMs.length - 1, dueMs = Infinity; number >= 0; number--) {
        dueMs = Math.min(dueMs, shownMs[number]);
        frames.push({ dueMs, lateMs: arrivedMs[number] - dueMs });
      }
      return frames.reverse();
    });
  }

  #read(chunk) {
    const bytes = this.#carried ? Buffer.concat([this.#carried, chunk]) : chunk;
    const nowMs = Date.now();
    let at = this.#hasMedia ? this.#skipBytes : bytes.indexOf('$');
    if (at < 0) return;
    this.#hasMedia = true;
    while (at + RTP_HEAD_BYTES <= bytes.length) {
      const stream = this.#streams[bytes[at + 1] >> 1];
      const end = at + 4 + bytes.readUInt16BE(at + 2);
      if (bytes[at + 1] % 2 === 1) {
        if (at + RTCP_HEAD_BYTES > bytes.length) break;
        const seconds = bytes.readUInt32BE(at + 12) - NTP_TO_UNIX_SECONDS + bytes.readUInt32BE(at + 16) / 2 ** 32;
        stream.report = { wallMs: 1000 * seconds, timestamp: bytes.readUInt32BE(at + 20) };
      } else if (bytes[at + 5] >= 0x80) {
        if (end > bytes.length) break;
        const ticks = (bytes.readUInt32BE(at + 8) - stream.report.timestamp) | 0;
        stream.shownMs.push(stream.report.wallMs + (1000 * ticks) / stream.clockRate);
        stream.arrivedMs.push(nowMs);
      }
      at = end;
    }
    this.#skipBytes = Math.max(0, at - bytes.length);
    this.#carried = at < bytes.length ? Buffer.from(bytes.subarray(at)) : undefined;
  }
}
