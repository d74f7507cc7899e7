// The text of stories and comments: words of a made-up dictionary, so that a search for one finds a few titles.
import { fillerOf } from '../loader/filler.ts';
import { Random } from '../random.ts';

const DICTIONARY_WORDS = 4500;
const ONSETS = 'b br c ch d f g h l m n p r s st t tr v w'.split(' ');
const VOWELS = 'a e i o u'.split(' ');
const ENDINGS = ['', '', 'l', 'n', 'r', 's'];
const PUNCTUATION = [',', ',', ',', ';', ':', '.', '!', '?'];
const PUNCTUATED_SHARE = 0.6;

let dictionary: readonly string[] | undefined;

/** About 7 letters on average. */
export function drawWord(random: Random): string {
  dictionary ??= writeDictionary();
  return random.pick(dictionary);
}

const prose = fillerOf(
  (random) => drawWord(random) + (random.chance(PUNCTUATED_SHARE) ? random.pick(PUNCTUATION) : ''),
);

/** A title or a subject. It starts with a whole word and has under 100 characters. */
export function drawTitle(random: Random): string {
  const word = drawWord(random);
  return `${word.charAt(0).toUpperCase()}${word.slice(1)} ${prose(random, 0, 98 - word.length).toLowerCase()}`.trimEnd();
}

export const drawBody = (random: Random): string => prose(random, 1, 1023);

function writeDictionary(): string[] {
  const random = new Random(0, 'dictionary');
  const syllable = (): string => random.pick(ONSETS) + random.pick(VOWELS);
  const words = new Set<string>();
  while (words.size < DICTIONARY_WORDS) {
    words.add(Array.from({ length: random.integer(2, 4) }, syllable).join('') + random.pick(ENDINGS));
  }
  return [...words];
}
