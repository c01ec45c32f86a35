type Rgb = number[];

export interface Accent {
  /** For text and buttons. */
  strong: string;
  /** A background that `strong` is readable on. */
  soft: string;
}

export interface Brand {
  name: string;
  logoUrl?: string;
  light: Accent;
  dark: Accent;
}

export const DEFAULT_NAME = 'Llavero';
export const DEFAULT_COLOR = '#0f6b5c';

/** WCAG's level AA for text, and a little more for rounding. */
const MIN_CONTRAST = 4.6;
const [WHITE, BLACK] = ['#ffffff', '#000000'];
/** The backgrounds in the style sheet that are least kind to coloured text. */
const [LIGHT_PAGE, DARK_CARD] = ['#f3f6f5', '#1a2321'];

function rgbOf(hex: string): Rgb {
  const digits = hex.length === 4 ? hex.replace(/\w/g, '$&$&') : hex;
  return [1, 3, 5].map((at) => Number.parseInt(digits.slice(at, at + 2), 16));
}

function hexOf(channels: Rgb): string {
  return `#${channels.map((value) => Math.round(value).toString(16).padStart(2, '0')).join('')}`;
}

function mix(from: string, to: string, share: number): string {
  const target = rgbOf(to);
  return hexOf(rgbOf(from).map((value, index) => value + ((target[index] ?? 0) - value) * share));
}

function luminance(hex: string): number {
  const [red = 0, green = 0, blue = 0] = rgbOf(hex).map((value) =>
    value <= 10 ? value / 255 / 12.92 : ((value / 255 + 0.055) / 1.055) ** 2.4,
  );
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function contrast(one: string, other: string): number {
  const ratio = (luminance(one) + 0.05) / (luminance(other) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

/** The colour itself if it is readable; or else moved towards `extreme` until it is. */
function accentOn(background: string, color: string, extreme: string): Accent {
  const soft = mix(background, color, 0.12);
  let strong = mix(color, extreme, 0);
  for (let share = 0.04; Math.min(contrast(strong, soft), contrast(strong, background)) < MIN_CONTRAST; share += 0.04)
    strong = mix(color, extreme, Math.min(share, 1));
  return { strong, soft };
}

/** The same hue with more light, where mixing in white would only grey it. */
function brightened(color: string): string {
  const channels = rgbOf(color);
  const gain = Math.max(1, 200 / Math.max(1, ...channels));
  return hexOf(channels.map((value) => value * gain));
}

export function paletteOf(color: string): Pick<Brand, 'light' | 'dark'> {
  return {
    light: accentOn(LIGHT_PAGE, color, BLACK),
    dark: accentOn(DARK_CARD, mix(brightened(color), WHITE, 0.25), WHITE),
  };
}
