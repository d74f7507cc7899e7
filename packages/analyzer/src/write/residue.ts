import { STATEFUL_FUNCTIONS } from '../sql/keywords.ts';
import type { Token } from '../sql/lexer.ts';
import { SESSION_VARIABLES } from '../sql/variables.ts';

/**
 * What a statement leaves in its connection, beyond the replayable settings.
 * `pinned`: state such as user variables and named locks, which no cacheable read can see.
 * `private`: state such as temporary tables, which can change the answer to any read.
 */
export type Residue = 'none' | 'pinned' | 'private';

export function stronger(a: Residue, b: Residue): Residue {
  return a === 'private' || b === 'none' ? a : b;
}

/** In a program, SET may name a session variable with no sign that tells it from a local one. */
export function residueOf(tokens: readonly Token[], inProgram = false): Residue {
  let residue: Residue = 'none';
  for (const [at, { kind, key, text }] of tokens.entries()) {
    const previous = tokens[at - 1]?.key ?? '';
    const next = tokens[at + 1]?.key ?? '';
    const isUserVariable = kind === 'variable' && !text.startsWith('@@');
    if (isUserVariable || (STATEFUL_FUNCTIONS.has(key) && next === '(') || (key === 'VALUE' && next === 'FOR'))
      residue = 'pinned';
    if (!inProgram) continue;
    const assigned = /^(SET|,|SESSION|LOCAL)$/.test(previous) && (next === '=' || next === ':=');
    const isSetting =
      kind === 'variable' ? !isUserVariable : SESSION_VARIABLES.has(text.toLowerCase()) || previous === 'SESSION';
    const setsOther =
      previous === 'SET' && /^(NAMES|CHARACTER|CHARSET|ROLE|SESSION|TRANSACTION)$/.test(key) && next !== '=';
    if ((assigned && isSetting) || setsOther || key === 'TEMPORARY') return 'private';
  }
  return residue;
}
