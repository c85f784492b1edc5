// The entry of Whisper's process. It ends with its input, or with its parent.
import { messageOf } from '@spancast/contracts';
import { loadModel } from './model.ts';
import type { Report, Task } from './protocol.ts';
import { recognise } from './windows.ts';

const SAMPLE_BYTES = Float32Array.BYTES_PER_ELEMENT;

process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
// Ctrl-C and service managers signal the parent too, which must not take this one's end for a crash.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);

try {
  const task = JSON.parse(process.argv[2] ?? '') as Task;
  const recogniser = await loadModel(task);
  await send({ kind: 'loaded' });
  for await (const progress of recognise(samplesOf(process.stdin), recogniser, task.statedLanguage?.split('-')[0])) {
    await send({ kind: 'progress', ...progress });
  }
  await send({ kind: 'done' });
} catch (fault) {
  const cause = fault instanceof Error && fault.cause ? ` (${messageOf(fault.cause)})` : '';
  await send({ kind: 'fault', message: messageOf(fault) + cause });
}

function send(report: Report): Promise<unknown> {
  return new Promise((resolve) => process.send?.(report, resolve));
}

async function* samplesOf(input: AsyncIterable<Buffer>): AsyncGenerator<Float32Array> {
  let rest = Buffer.alloc(0);
  for await (const chunk of input) {
    const bytes = Buffer.concat([rest, chunk]);
    const count = Math.floor(bytes.length / SAMPLE_BYTES);
    rest = bytes.subarray(count * SAMPLE_BYTES);
    yield Float32Array.from({ length: count }, (_, number) => bytes.readFloatLE(number * SAMPLE_BYTES));
  }
}
