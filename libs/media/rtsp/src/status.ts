/** The statuses of RFC 2326 §7.1.1 that this server gives. */
export const REASONS = {
  200: 'OK',
  400: 'Bad Request',
  403: 'Forbidden',
  404: 'Not Found',
  406: 'Not Acceptable',
  411: 'Length Required',
  413: 'Request Entity Too Large',
  414: 'Request-URI Too Large',
  415: 'Unsupported Media Type',
  451: 'Parameter Not Understood',
  453: 'Not Enough Bandwidth',
  454: 'Session Not Found',
  455: 'Method Not Valid in This State',
  457: 'Invalid Range',
  459: 'Aggregate Operation Not Allowed',
  460: 'Only Aggregate Operation Allowed',
  461: 'Unsupported Transport',
  500: 'Internal Server Error',
  501: 'Not Implemented',
  503: 'Service Unavailable',
  505: 'RTSP Version Not Supported',
  551: 'Option Not Supported',
} as const;

export type RtspStatus = keyof typeof REASONS;

/** A header whose value is undefined is left out. */
export type ResponseHeaders = Readonly<Record<string, string | number | undefined>>;

/** A request that cannot be met, for a reason that RTSP has a status for. The message is fit to show to the client. */
export class RtspError extends Error {
  override name = 'RtspError';

  constructor(
    readonly status: RtspStatus,
    message: string,
    readonly headers: ResponseHeaders = {},
  ) {
    super(message);
  }
}
