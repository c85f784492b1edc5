// Runs one experiment, and prints its result as JSON.
//
// usage: npx tsx test/storage/wide-array/main.ts life '{"nodes": 256, "seed": 1}'
import { EXPERIMENTS } from './experiments.ts';

const [name, options] = process.argv.slice(2);
console.log(JSON.stringify(await EXPERIMENTS[name](JSON.parse(options))));
