import type { Ffmpeg } from './locate.ts';
import type { VideoSource } from './video-source.ts';

type Colours = Pick<VideoSource, 'hdrTransfer' | 'isRgb' | 'matrix' | 'primaries'>;

/** The white of ordinary pictures within HDR, by ITU-R BT.2408. */
const REFERENCE_WHITE_NITS = 203;
/** What becomes the brightest white, in reference whites: about 1,000 nits. */
const PEAK = 5;
const TONE_CURVE = `tonemap=mobius:desat=0:peak=${PEAK}`;

/** From a signal between 0 and 1 to nits, by ITU-R BT.2100. HLG is taken as on a display of 1,000 nits. */
const PQ_NITS =
  'st(0,pow(val/maxval,1/78.84375));10000*pow(max(ld(0)-0.8359375,0)/(18.8515625-18.6875*ld(0)),6.277395)';
const HLG_NITS =
  'st(0,val/maxval);1000*pow(if(lt(ld(0),0.5),ld(0)*ld(0)/3,(exp((ld(0)-0.559911)/0.178833)+0.284669)/12),1.2)';

/** Linear light in wider primaries to BT.709's. Any others are near enough to those already. */
const TO_BT709: Readonly<Record<string, string>> = {
  bt2020: 'rr=1.6605:rg=-0.5876:rb=-0.0728:gr=-0.1246:gg=1.1329:gb=-0.0083:br=-0.0182:bg=-0.1006:bb=1.1187',
  smpte432: 'rr=1.2249:rg=-0.2249:gr=-0.0421:gg=1.0421:br=-0.0196:bg=-0.0786:bb=1.0983',
};

/** Filters that scale a picture, and leave it as SDR in 8-bit 4:2:0 and limited range, tagged as `colourArgs` says. */
export function colourFilters(ffmpeg: Ffmpeg, video: Colours, size: string): string[] {
  const scale = `scale=${size}`;
  const { matrix, primaries } = outputColours(video);
  const conversion = !video.hdrTransfer
    ? [`${scale}:out_range=tv${video.isRgb ? ':out_color_matrix=bt709' : ''}`]
    : ffmpeg.filters.has('zscale')
      ? toneMappingByZscale(scale, video)
      : toneMappingByTables(scale, video);
  const tags = `setparams=colorspace=${matrix}:color_primaries=${primaries}:color_trc=bt709:range=tv`;
  return [...conversion, 'format=yuv420p', tags];
}

/**
 * Always tagged: players guess from the size, and would guess differently for each rung. An old FFmpeg takes the tags
 * only from these options. From 7.1 on they ask for a conversion, unless the frames carry the same tags already.
 */
export function colourArgs(video: Colours): string[] {
  const { matrix, primaries } = outputColours(video);
  return ['-colorspace', matrix, '-color_primaries', primaries, '-color_trc', 'bt709', '-color_range', 'tv'];
}

export function outputColours({ hdrTransfer, isRgb, matrix, primaries }: Colours): {
  matrix: string;
  primaries: string;
} {
  if (hdrTransfer) return { matrix: 'bt709', primaries: 'bt709' };
  return { matrix: isRgb ? 'bt709' : matrix, primaries: primaries ?? 'bt709' };
}

function toneMappingByZscale(scale: string, { hdrTransfer = '', matrix, primaries = 'bt2020' }: Colours): string[] {
  return [
    `${scale}:out_range=tv`,
    `zscale=tin=${hdrTransfer}:min=${matrix}:pin=${primaries}:rin=tv:t=linear:p=${primaries}:npl=${REFERENCE_WHITE_NITS}`,
    'format=gbrpf32le',
    'zscale=p=bt709',
    TONE_CURVE,
    'zscale=t=bt709:m=bt709:r=tv',
  ];
}

/** The same steps in filters that every build has. Their tables hold 16 bits, in which 1 stands for the peak. */
function toneMappingByTables(scale: string, { hdrTransfer, matrix, primaries = 'bt2020' }: Colours): string[] {
  const table = (value: string): string => `lutrgb=r='${value}':g='${value}':b='${value}'`;
  const nits = hdrTransfer === 'smpte2084' ? PQ_NITS : HLG_NITS;
  const gamut = TO_BT709[primaries];
  return [
    `${scale}:in_color_matrix=${matrix === 'bt2020nc' ? 'bt2020' : matrix}`,
    'format=gbrp16le',
    table(`${nits}*maxval/${PEAK * REFERENCE_WHITE_NITS}`),
    ...(gamut ? [`colorchannelmixer=${gamut}`] : []),
    'setparams=color_trc=linear',
    `tonemap=linear:param=${PEAK}:peak=1:desat=0`,
    TONE_CURVE,
    'format=gbrp16le',
    // The inverse of a display's gamma, by ITU-R BT.1886.
    table('maxval*pow(val/maxval,1/2.4)'),
    'scale=out_color_matrix=bt709:out_range=tv',
  ];
}
