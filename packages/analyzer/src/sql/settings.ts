import type { Literal, Token } from './lexer.ts';
import { isName, nest, split, Unsupported } from './nodes.ts';
import { calls, isDeterministic, volatility } from './scan.ts';
import { bind } from './template.ts';
import { REPLAYABLE } from './variables.ts';

/** A statement that only changes settings that can be replayed. */
export interface Setting {
  /** What it sets. A later statement with the same targets undoes it wholly, unless some statement is `relative`. */
  readonly targets: string;
  /** It reads a setting, as in `SET sql_mode = CONCAT(@@sql_mode, ...)`. */
  readonly relative: boolean;
}

const SCOPE = /^@@(session\.|local\.)?/i;

export function settingOf(tokens: readonly Token[]): Setting | undefined {
  const [first, second, third] = tokens;
  if (first?.key !== 'SET' || tokens.some(({ key }) => key === ';' || key === 'SELECT' || key === 'FROM'))
    return undefined;
  if ((second?.key === 'SESSION' || second?.key === 'LOCAL') && third?.key === 'TRANSACTION') {
    return {
      targets: tokens
        .flatMap(({ key }) =>
          /^(ISOLATION|ONLY|WRITE)$/.test(key) ? [key === 'ISOLATION' ? 'isolation' : 'access'] : [],
        )
        .join(),
      relative: false,
    };
  }
  const isFixed = !volatility(tokens) && calls(tokens).every((path) => isDeterministic(path));
  // A profile's settings are replayed in its present schema.
  if (!isFixed || tokens.some(({ key }) => key === 'DATABASE' || key === 'SCHEMA')) return undefined;
  let parts: ReturnType<typeof nest>[];
  try {
    parts = split(nest(tokens.slice(1)), ',');
  } catch (error) {
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
  const targets: string[] = [];
  let variablesRead = tokens.filter(({ kind }) => kind === 'variable').length;
  for (const part of parts) {
    const [target, operator] = /^(SESSION|LOCAL)$/.test(part[0]?.key ?? '') ? part.slice(1) : part;
    if (!target || target.kind === 'group') return undefined;
    const name = target.text.replace(SCOPE, '').toLowerCase();
    if (target.kind === 'variable') variablesRead--;
    // `SET @@tx_isolation` without a scope is for the next transaction only.
    const isOneShot = /^@@(tx|transaction)_/i.test(target.text);
    if (target.key === 'NAMES') targets.push('names');
    else if (
      REPLAYABLE.has(name) &&
      (isName(target) || target.kind === 'variable') &&
      /^:?=$/.test(operator?.key ?? '') &&
      !isOneShot
    )
      targets.push(name);
    else return undefined;
  }
  return { targets: targets.join(), relative: variablesRead > 0 };
}

/** The schema of a `USE` statement. */
export function schemaOf(tokens: readonly Token[]): string | undefined {
  const [first, name] = tokens;
  return tokens.length === 2 && first?.key === 'USE' && isName(name) ? name.text : undefined;
}

/** The statement with its parameters written in, if each is a number or plain text that needs no escaping. */
export function inlined(sql: string, tokens: readonly Token[], parameters: readonly Literal[]): string | undefined {
  let text = sql;
  for (const { literals, kind, start, end } of tokens.toReversed()) {
    if (!literals.some((literal) => literal.kind === 'marker')) continue;
    const literal = bind(literals[0] as Literal, parameters);
    if (kind !== 'literal') return undefined;
    let value: string;
    if (literal.kind === 'null') value = 'NULL';
    else if (literal.kind === 'number' && /^-?\d+$/.test(literal.text)) value = literal.text;
    else if (literal.kind === 'string' && /^[\w ,:+/=.-]*$/.test(literal.text)) value = `'${literal.text}'`;
    else return undefined;
    text = `${text.slice(0, start)} ${value} ${text.slice(end)}`;
  }
  return text;
}
