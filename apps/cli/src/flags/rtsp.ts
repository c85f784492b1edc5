import type { RtspGatewayParts } from '@spancast/rtsp-gateway';
import type { Option } from 'commander';
import { flag, integerBetween, numberBetween, oneOf, port } from './flag.ts';

export interface RtspFlags {
  readonly rtspPort: number;
  readonly rtspTimeout: number;
  readonly rtspMaxSessions: number;
  readonly rtspUdp: 'on' | 'off';
  readonly rtspDrain: number;
}

type RtspSettings = Pick<RtspGatewayParts, 'port' | 'timeoutSeconds' | 'maxSessions' | 'udp' | 'drainSeconds'>;

export function rtspFlags(): Option[] {
  return [
    flag('--rtsp-port <port>', 'the RTSP port; 0 lets the system choose', port, '8554'),
    flag('--rtsp-timeout <seconds>', 'end an RTSP session that is silent for this long', integerBetween(1, 3600), '60'),
    flag('--rtsp-max-sessions <count>', 'the most RTSP sessions at once', integerBetween(1, 100_000), '2000'),
    flag('--rtsp-udp <on|off>', 'offer RTP over UDP as well as over TCP', oneOf(['on', 'off']), 'on'),
    flag(
      '--rtsp-drain <seconds>',
      'how long RTSP sessions may play on once told to stop',
      numberBetween(0, 86_400),
      '0',
    ),
  ];
}

/** The flags, as `startRtspGateway` takes them. */
export function rtspSettings({ rtspPort, rtspTimeout, rtspMaxSessions, rtspUdp, rtspDrain }: RtspFlags): RtspSettings {
  return {
    port: rtspPort,
    timeoutSeconds: rtspTimeout,
    maxSessions: rtspMaxSessions,
    udp: rtspUdp === 'on',
    drainSeconds: rtspDrain,
  };
}
