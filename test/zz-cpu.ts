import { Packager } from '@spancast/cmaf';
import { createReadStream } from 'node:fs';
for (const f of process.argv.slice(2)) { const c = process.cpuUsage(); let n = 0, b = 0;
for await (const p of new Packager({ originSeconds: 1000, segmentSeconds: 4, maxSeconds: 1e5 }).stream(createReadStream(f))) { n++; b += p.length; }
const u = process.cpuUsage(c); console.log(f, n, b, u.user / 1e6, u.system / 1e6, process.memoryUsage.rss() >> 20); }
