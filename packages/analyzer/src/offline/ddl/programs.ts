// The heads of views, triggers and routines. Their bodies are kept as text, for the analysis to read.
import type { RoutineDefinition, TriggerDefinition, ViewDefinition } from '../../schema/catalog.ts';
import { wordSet } from '../../sql/keywords.ts';
import type { Cursor } from './cursor.ts';

const CHARACTERISTICS = [
  ...['LANGUAGE SQL', 'DETERMINISTIC', 'NOT DETERMINISTIC', 'CONTAINS SQL', 'NO SQL', 'READS SQL DATA'],
  ...['MODIFIES SQL DATA', 'SQL SECURITY DEFINER', 'SQL SECURITY INVOKER'],
];
const BEGINS_FUNCTION = wordSet('RETURN BEGIN IF CASE LOOP WHILE REPEAT FOR');

/** Reads what follows a view's name. */
export function readView(cursor: Cursor): Pick<ViewDefinition, 'columns' | 'body'> {
  const list = cursor.key === '(' ? cursor.group().list() : undefined;
  cursor.expect('AS');
  if (cursor.done) cursor.unexpected();
  const tokens = cursor.rest();
  const hasCheckOption = tokens.at(-1)?.key === 'OPTION' && tokens.at(-2)?.key === 'CHECK';
  const end = hasCheckOption ? tokens.findLastIndex(({ key }) => key === 'WITH') : tokens.length;
  return { columns: list?.map((part) => part.name()), body: cursor.excerpt.text(tokens.slice(0, end)) };
}

/** Reads what follows a trigger's name. It gives a definition for each event that fires it. */
export function readTrigger(cursor: Cursor): { table: string[]; triggers: TriggerDefinition[] } {
  const timing = cursor.key === 'BEFORE' ? 'before' : 'after';
  cursor.expect('BEFORE', 'AFTER');
  const events: TriggerDefinition['event'][] = [];
  do {
    events.push(cursor.key.toLowerCase() as TriggerDefinition['event']);
    cursor.expect('INSERT', 'UPDATE', 'DELETE');
    while (cursor.take('OF', ',')) cursor.name();
  } while (cursor.take('OR'));
  cursor.expect('ON');
  const table = cursor.path();
  cursor.expect('FOR EACH ROW');
  if (cursor.take('FOLLOWS', 'PRECEDES')) cursor.name();
  const body = cursor.text() || cursor.unexpected();
  return { table, triggers: events.map((event) => ({ timing, event, body })) };
}

/** Reads what follows a routine's name. A body that is not SQL is left out, and so may do anything. */
export function readRoutineBody(cursor: Cursor, kind: RoutineDefinition['kind']): string | undefined {
  if (cursor.key === '(') cursor.group();
  if (kind === 'function') {
    while (!cursor.done && !BEGINS_FUNCTION.has(cursor.key) && cursor.peek(1)?.key !== ':') {
      if (!cursor.take('LANGUAGE SQL') && cursor.next().key === 'LANGUAGE') return undefined;
    }
  } else {
    while (cursor.take(...CHARACTERISTICS) || (cursor.take('COMMENT') && cursor.next()));
    if (cursor.key === 'LANGUAGE') return undefined;
  }
  return cursor.text() || undefined;
}
