/**
 * How a collation's equality is reduced to equality of keys.
 * `bytes`: binary strings. `exact`: code points. `ascii`: ASCII, without case. `unicode`: without case and accents.
 */
export type Fold = 'bytes' | 'exact' | 'ascii' | 'unicode';

export interface Collation {
  readonly name: string;
  readonly fold: Fold;
  /** Whether trailing spaces are ignored. */
  readonly pad: boolean;
}

/** Nothing is narrowed on a collation that is missing here: tailored ones have contractions and their own case rules. */
export function collationOf(name: string): Collation | undefined {
  const pad = !/nopad|_0900_/.test(name);
  if (name === 'binary') return { name, fold: 'bytes', pad: false };
  if (/^(utf8(mb[34])?|latin1|ascii)_(nopad_|0900_)?bin$/.test(name)) return { name, fold: 'exact', pad };
  if (/^(latin1_(swedish|general)|ascii_general)_(nopad_)?ci$/.test(name)) return { name, fold: 'ascii', pad };
  if (/^utf8(mb[34])?_((general|unicode|unicode_520)_(nopad_)?|0900_ai_|uca1400_(nopad_)?ai_)ci$/.test(name)) {
    return { name, fold: 'unicode', pad };
  }
  return undefined;
}

const PRINTABLE = /^[ -~]*$/;
const PRINTABLE_BMP = /^[ -~\u00a0-\ud7ff\ue000-\ufffc]*$/;
/** Accented Latin letters, basic Greek and Cyrillic, and the common Han characters: all `unicode` collations agree on them. */
const ALPHABET = /^[ -~À-ÅÇ-ÏÑ-ÖÙ-Ýà-åç-ïñ-öù-ýÿ-ďĒ-ĥĨ-İĴ-ķĹ-ľŃ-ňŌ-őŔ-ťŨ-žΑ-ΡΣ-Ωα-ωЁА-яё\u4e00-\u9fa5]*$/;

/** A key that two strings share exactly when the collation calls them equal; nothing if that is not known for this one. */
export function keyOf({ name, fold, pad }: Collation, text: string): string | undefined {
  if (fold === 'bytes') return text;
  let key: string;
  if (PRINTABLE.test(text)) key = fold === 'exact' ? text : text.toUpperCase();
  else if (fold === 'exact' && name.startsWith('utf8') && PRINTABLE_BMP.test(text)) key = text;
  else if (fold === 'unicode' && ALPHABET.test(text)) {
    key = text.replace(/[À-žЁё]/g, (letter) => letter.normalize('NFD').charAt(0)).toUpperCase();
  } else return undefined;
  if (!pad) return key;
  let end = key.length;
  while (key[end - 1] === ' ') end--;
  return key.slice(0, end);
}

/** Whether keys like this one order among themselves as JavaScript strings do. */
export function sortsPlainly({ fold }: Collation, key: string): boolean {
  return fold === 'bytes' || fold === 'exact' || /^[A-Z\d ]*$/.test(key);
}

/** The server sorts on a prefix of long values (max_sort_length); a difference past this is not relied on. */
const SORTED_CHARACTERS = 200;

/** The sign of the collation's order for two different keys, if known. */
export function orderKeys(collation: Collation, a: string, b: string): number | undefined {
  const filler = collation.pad ? ' ' : '';
  for (let at = 0; at < SORTED_CHARACTERS; at++) {
    const x = a[at] ?? filler;
    const y = b[at] ?? filler;
    if (x !== y) return sortsPlainly(collation, x + y) ? (x < y ? -1 : 1) : undefined;
  }
  return undefined;
}
