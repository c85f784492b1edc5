export type { Sample } from './fragment.ts';
export * from './packet-batch.ts';
export * from './rtcp.ts';
export { RtpSender } from './rtp-sender.ts';
export * from './sample-scanner.ts';
export * from './track-format.ts';
