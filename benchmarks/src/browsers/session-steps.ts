import type { Random } from '../random.ts';
import { afterMove, BACK, drawMove, END, type Position, startOf, type TransitionTable } from './mix.ts';
import type { PageRequest, Session, SessionState } from './session.ts';

export interface Step {
  readonly position: Position;
  readonly request: PageRequest;
}

/** Decides a session's next page, or that it ends. With no position, it goes to the start. */
export function nextStep(
  table: TransitionTable,
  session: Session,
  position: Position | undefined,
  state: SessionState,
  random: Random,
): Step | undefined {
  const attempt = (from: Position | undefined, move: string): Step | undefined => {
    const to = from ? afterMove(table, from, move) : startOf(table);
    const request = session.request(to.interaction, state);
    if (typeof request === 'object') return { position: to, request };
    if (!from && (request || !state.shown)) throw new Error(`a session has no request for its start, ${table.start}`);
    if (!request) return undefined;
    // A page that cannot be returned to is skipped, so each detour shortens the history.
    const base = move === BACK ? to : from;
    return attempt(request === 'back' && base?.history.length ? base : undefined, BACK);
  };
  if (!position || !state.shown) return attempt(undefined, table.start);
  const move = session.isEmpty?.(state.shown) ? BACK : drawMove(table, position.interaction, random);
  return move === END ? undefined : attempt(position, move);
}
