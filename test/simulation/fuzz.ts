// Hostile input for decoders, from a seed.
import { ProtocolError, ServerError } from '@nearside/protocol';
import { Random } from './random.ts';

/** Bytes that mean something to one of the protocols. */
const MARKERS = [0, 1, 0x7f, 0x80, 0xfb, 0xfc, 0xfd, 0xfe, 0xff];

/** Noise, or the valid bytes cut short, changed, or with a part dropped or repeated. */
export function mutated(random: Random, valid: Buffer): Buffer {
  if (random.chance(0.1)) return random.bytes(random.below(64));
  let bytes = Buffer.from(valid);
  for (let edits = 1 + random.below(3); edits > 0; edits--) {
    const at = random.below(bytes.length);
    const edit = random.pick(['cut', 'flip', 'flip', 'mark', 'mark', 'splice']);
    if (edit === 'cut') bytes = bytes.subarray(0, at);
    else if (edit === 'flip') bytes[at] ^= 1 << random.below(8);
    else if (edit === 'mark') bytes.subarray(at, at + random.pick([1, 1, 4])).fill(random.pick(MARKERS));
    else bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(random.below(bytes.length))]);
  }
  return bytes;
}

/** The bytes in pieces, some of them empty. */
export function chunked(random: Random, bytes: Buffer): Buffer[] {
  const longest = random.pick([2, 8, 100]);
  const chunks: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length)
    chunks.push(bytes.subarray(at, at + random.below(longest + 1)));
  return chunks;
}

/** What `decode` returns, or the name of an error that a decoder may throw. Any other is passed on. */
export function outcomeOf<T>(decode: () => T): T | string {
  try {
    return decode();
  } catch (error) {
    if (error instanceof ProtocolError || error instanceof ServerError) return error.name;
    throw error;
  }
}

/** Runs a round for each seed, and names the seed of one that throws. Returns how often each label was returned. */
export function fuzz(rounds: number, round: (random: Random) => string | undefined): Record<string, number> {
  const labels: Record<string, number> = {};
  for (let seed = 1; seed <= rounds; seed++) {
    try {
      const label = String(round(new Random(seed)));
      labels[label] = (labels[label] ?? 0) + 1;
    } catch (cause) {
      throw new Error(`seed ${seed} failed`, { cause });
    }
  }
  return labels;
}

export const labelOf = (outcome: unknown): string => (typeof outcome === 'string' ? outcome : 'decoded');
