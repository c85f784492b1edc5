interface Coded {
  /** As RFC 6381 writes it. */
  readonly codec: string;
  /** The body of `avcC`, `hvcC`, `av1C`, `vpcC`, `dac3` or `dec3`, or the AudioSpecificConfig. */
  readonly config: Buffer;
}

export interface VideoFormat extends Coded {
  readonly kind: 'video';
  readonly coding: 'h264' | 'hevc' | 'av1' | 'vp9';
  /** Zero for AV1 and VP9, which have no NAL units. */
  readonly nalLengthBytes: number;
}

export interface AudioFormat extends Coded {
  readonly kind: 'audio';
  readonly coding: 'aac' | 'ac3' | 'eac3';
  readonly channels: number;
  /** Of AC-3 and E-AC-3: which channels, by ETSI TS 102 366 annex E. */
  readonly chanmap?: number;
  /** Of E-AC-3 that carries Dolby Atmos: how many objects a decoder must be ready for. */
  readonly jocComplexity?: number | undefined;
}

export type TrackFormat = (VideoFormat | AudioFormat) & { readonly timescale: number };
