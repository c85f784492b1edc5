// Bundles the command into dist, and the site into dist/web.
import { chmod, writeFile } from 'node:fs/promises';
import { build as bundle } from 'rolldown';
import { build as buildSite } from 'vite';

/** Nest and others probe for these at run time and do without them. */
const OPTIONAL = [
  /^@nestjs\/(microservices|websockets|platform-express)/,
  /^class-(validator|transformer)/,
  /^@fastify\/(static|view|multipart)/,
];

await bundle({
  input: {
    main: 'apps/cli/src/main.ts',
    'subtitle-worker': 'libs/media/subtitles/src/subtitle-worker.ts',
    'whisper-process': 'libs/media/whisper/src/whisper-process.ts',
    'planner-worker': 'apps/admission/src/planner-worker.ts',
  },
  platform: 'node',
  tsconfig: 'tsconfig.json',
  external: [...OPTIONAL, /^@ff(mpeg|probe)-installer\//],
  output: {
    dir: 'dist',
    cleanDir: true,
    entryFileNames: '[name].mjs',
    chunkFileNames: '[name]-[hash].mjs',
    keepNames: true,
    sourcemap: true,
    sourcemapExcludeSources: true,
  },
});
// Node starts its thread pool to load an ES module, so only a CommonJS entry runs early enough to size it.
await bundle({
  input: 'apps/cli/src/bin.ts',
  platform: 'node',
  external: ['./main.ts'],
  makeAbsoluteExternalsRelative: false,
  output: { file: 'dist/spancast.js', format: 'cjs', paths: { './main.ts': './main.mjs' } },
});
await writeFile('dist/package.json', '{ "type": "commonjs" }\n');
// npm sets this bit only when it first links the command, and every build writes a new file.
await chmod('dist/spancast.js', 0o755);
await buildSite({ root: 'apps/web', logLevel: 'warn' });
