import { readFileSync } from 'node:fs';
import { toWebVtt } from '../libs/subtitles/src/webvtt.ts';
try { process.stdout.write(toWebVtt(readFileSync(process.argv[2]))); } catch (e) { console.error(e.message); process.exit(1); }
