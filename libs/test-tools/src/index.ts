export { lacks, toolPath } from './locate.ts';
