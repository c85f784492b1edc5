import { sleep } from '@spancast/clock';
import { RESERVED_BYTES } from '@spancast/raid';
import { MemoryVolume } from '@spancast/raid/testing';
import { KiB } from '@spancast/units';

/** How many real bytes a simulated byte of a shard stands for. Labels and records are of their real size. */
export const SCALE = 256 * KiB;
/** What a disk has to spare for upkeep, beside its viewers. */
const DISK_BYTES_PER_SECOND = 100e6;

const isShard = (name) => /-\d+-\d+/.test(name);

/** A disk that shards fill. Once `isTimed`, it reads and writes them one request at a time. Its counts are real bytes. */
export class ScaledDisk extends MemoryVolume {
  storedBytes = 0;
  readBytes = 0;
  writtenBytes = 0;
  isTimed = false;
  private idleAtMs = 0;

  constructor(
    path,
    private readonly time,
    readonly capacityBytes,
  ) {
    super(path, time);
  }

  async space() {
    const totalBytes = 2 * RESERVED_BYTES + Math.floor(this.capacityBytes / SCALE);
    return { totalBytes, freeBytes: totalBytes - this.storedBytes / SCALE };
  }

  async read(name, offsetBytes, lengthBytes, urgency) {
    if (this.isTimed) await this.transfer(lengthBytes);
    this.readBytes += SCALE * lengthBytes;
    return super.read(name, offsetBytes, lengthBytes, urgency);
  }

  async write(name, offsetBytes, bytes) {
    if (!isShard(name)) return super.write(name, offsetBytes, bytes);
    if (this.isTimed) await this.transfer(bytes.length);
    const beforeBytes = this.sizeOf(name);
    await super.write(name, offsetBytes, bytes);
    this.storedBytes += this.sizeOf(name) - beforeBytes;
    this.writtenBytes += SCALE * bytes.length;
  }

  async remove(name) {
    if (isShard(name)) this.storedBytes -= this.sizeOf(name);
    await super.remove(name);
  }

  private sizeOf(name) {
    return SCALE * (this.files.get(name)?.bytes.length ?? 0);
  }

  private transfer(bytes) {
    const nowMs = this.time.nowMs();
    this.idleAtMs = Math.max(nowMs, this.idleAtMs) + (1000 * SCALE * bytes) / DISK_BYTES_PER_SECOND;
    return sleep(this.time, this.idleAtMs - nowMs);
  }
}
