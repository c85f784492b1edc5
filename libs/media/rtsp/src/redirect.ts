import { oneLine } from './response.ts';

export interface Redirect {
  readonly url: string;
  /** A server counts its own requests, apart from the client's. */
  readonly sequence: number;
  readonly sessionId: string;
  readonly location: string;
}

/** RFC 2326 §10.10. With no `Range` it takes effect at once. */
export function formatRedirect({ url, sequence, sessionId, location }: Redirect): string {
  const lines = [`REDIRECT ${url} RTSP/1.0`, `CSeq: ${sequence}`, `Session: ${sessionId}`, `Location: ${location}`];
  return `${lines.map(oneLine).join('\r\n')}\r\n\r\n`;
}
