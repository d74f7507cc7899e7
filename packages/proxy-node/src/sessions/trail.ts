import type { Reason } from '@nearside/analyzer';
import { COM, type Command, type Done, encodeCommand, type Message } from '@nearside/protocol';
import type { Answer } from '../cache/entry.ts';
import type { Outcome } from '../host/api.ts';
import { rowCountOf } from './local-replies.ts';

/** Each leaves behind what a statement that the proxy answered would have. Neither touches earlier warnings. */
export const LIKE_A_SELECT: Command = { code: COM.QUERY, sql: 'SELECT 1' };
export const LIKE_A_SET: Command = { code: COM.QUERY, sql: 'DO 1' };

/** A command, or what is needed to make it: most are never asked for. */
export type Replayable = Command | (() => Command);

/**
 * What a session's last statements left behind. The database does not know of those that the proxy answered, so the
 * home is told their counts; and those that left warnings, or use no table, are run there again when that matters.
 */
export class Trail {
  outcome: Outcome | undefined;
  reason: Reason | undefined;
  template: string | undefined;
  rowCount = 0;
  /** Known only after SQL_CALC_FOUND_ROWS. */
  foundRows: number | undefined;
  /** Warnings last until a statement uses a table, so both the last such statement and the very last count. */
  #lastWithTables: Replayable | undefined;
  #last: Replayable | undefined;
  /** The last hit, and the last on tables, until the home has been told of them. */
  #untold: Answer | undefined;
  #untoldWithTables: Answer | undefined;

  get replay(): Message<'run'>['replay'] {
    const commands = [...new Set([this.#lastWithTables, this.#last])].flatMap((command) => command ?? []);
    if (commands.length === 0) return undefined;
    return commands.map((command) => {
      const { header, body } = encodeCommand(typeof command === 'function' ? command() : command);
      return { command: header, body: body.toString('base64') };
    });
  }

  /**
   * What the home must learn of the hits since the session's last command there. Warnings can only be made again by
   * running their statement, which is left out if `mayReplay` is false.
   */
  tell(deprecateEof: boolean, mayReplay: boolean): Pick<Message<'run'>, 'hit' | 'replay'> {
    const [last, withTables] = [this.#untold, this.#untoldWithTables];
    this.#untold = this.#untoldWithTables = undefined;
    if (!last) return {};
    const hit = { foundRows: last.foundRows ?? rowCountOf(last.reply, deprecateEof), clears: withTables !== undefined };
    return mayReplay && withTables?.warnings ? { hit, replay: this.replay } : { hit };
  }

  explain(outcome: Outcome, template: string | undefined, reason?: Reason): void {
    this.outcome = outcome;
    this.template = template;
    this.reason = reason;
  }

  hit(command: Replayable, answer: Answer): void {
    this.#untold = answer;
    if (this.read(command, answer)) this.#untoldWithTables = answer;
  }

  /** A cacheable read was answered. `warnings` counts those that the home lacks. Returns whether it uses tables. */
  read(command: Replayable, { template, foundRows, warnings }: Omit<Answer, 'reply'>): boolean {
    const usesTables = Boolean(template.analysis?.footprint.uses.length);
    if (usesTables) this.#last = this.#lastWithTables = warnings > 0 ? command : undefined;
    else this.#last = command;
    this.rowCount = -1;
    this.foundRows = foundRows;
    return usesTables;
  }

  /** A read would mean something else in another schema. */
  leftSchema(): void {
    this.#lastWithTables = undefined;
  }

  /** The proxy answered a statement that uses no table. */
  local(like: Command): void {
    this.#last = like;
    this.rowCount = like === LIKE_A_SET ? 0 : -1;
    if (like !== LIKE_A_SET) this.foundRows = undefined;
  }

  /** The database ran the last statement, and its connection has what that left. */
  remote({ summary }: Done): void {
    this.#last = this.#lastWithTables = undefined;
    this.rowCount = summary.errno !== undefined || summary.rows !== undefined ? -1 : summary.affectedRows;
    if (summary.rows !== undefined || summary.affectedRows > 0) this.foundRows = undefined;
  }
}
