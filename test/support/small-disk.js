// Loaded before the server, this makes the disk of its data folder, or a node's one disk, seem to have the size that a file there names.
import { promises, readdirSync, readFileSync, statSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const data = process.argv[process.argv.findIndex((arg) => arg === '--data' || arg === '--disk') + 1];

function bytesIn(path) {
  try {
    const stats = statSync(path);
    return stats.isDirectory()
      ? readdirSync(path).reduce((sum, name) => sum + bytesIn(`${path}/${name}`), 0)
      : stats.size;
  } catch {
    return 0;
  }
}

promises.statfs = async () => {
  const blocks = Number(readFileSync(`${data}/disk-bytes`, 'utf8'));
  const usedBytes = bytesIn(data);
  return { bsize: 1, blocks, bavail: Math.max(0, blocks - usedBytes) };
};
syncBuiltinESMExports();
