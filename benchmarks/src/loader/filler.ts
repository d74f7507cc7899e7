import { Random } from '../random.ts';

const WORDS = `amber anchor atlas autumn beacon bridge candle canyon cedar cinder cloud compass copper coral distant
  dusk early echo ember fable feather field forest garden glass granite harbor hidden hollow island ivory journey
  lantern last ledger letter marble meadow midnight mirror morning narrow north ocean orchard paper pebble quiet
  rain river salt secret shadow signal silver slow spring stone summer thunder tide timber valley velvet voyage
  willow window winter`.split(/\s+/);

const PASSAGE_WORDS = 20_000;
const MAX_LENGTH = 10_000;

/** Makes text of `min` to `max` characters, capitalised. */
export type Filler = (random: Random, min: number, max: number) => string;

/** Cuts its texts from one long passage, written on first need, so that a text costs two draws. */
export function fillerOf(drawWord: (random: Random) => string): Filler {
  let passage: string | undefined;
  return (random, min, max) => {
    passage ??= writePassage(drawWord);
    const length = random.integer(min, max);
    const start = passage.indexOf(' ', random.integer(0, passage.length - 2 * MAX_LENGTH)) + 1;
    const text = passage.slice(start, start + length);
    // SQL comparisons and trimmed form fields would both lose a final space.
    return text.charAt(0).toUpperCase() + (text.endsWith(' ') ? `${text.slice(1, -1)}s` : text.slice(1));
  };
}

/** Readable English words. */
export const filler: Filler = fillerOf((random) => random.pick(WORDS));

function writePassage(drawWord: (random: Random) => string): string {
  const random = new Random(0, 'passage');
  return Array.from({ length: PASSAGE_WORDS }, () => drawWord(random)).join(' ');
}
