import type { Strategy } from '../invalidation/affects.ts';
import { Catalog, type Context, type SchemaDefinition } from '../schema/catalog.ts';
import { DEFAULT_DIALECT, type Dialect, toBytes } from '../sql/dialect.ts';
import { wordSet } from '../sql/keywords.ts';
import { type Lexed, lex, type Token } from '../sql/lexer.ts';
import { pathAt, skipKeys } from '../sql/nodes.ts';
import { templateKey, templateOf } from '../sql/template.ts';
import { UNNAMED_SCHEMA } from './ddl/schema-reader.ts';
import { OFFLINE_LIMITS } from './limits.ts';
import { type UnknownName, unknownName } from './names.ts';
import { InputError, type Problem, type Warn } from './problem.ts';

export interface Template {
  readonly sql: string;
  readonly lexed: Lexed;
  readonly context: Context;
  /** Where it is, or was first seen. */
  readonly line?: number | undefined;
  strategy?: Strategy | 'none' | undefined;
  /** How often a log or a home saw it run. */
  runs?: number | undefined;
}

const VERBS = wordSet(`
  ( SELECT WITH VALUES TABLE INSERT REPLACE UPDATE DELETE CALL DO LOAD TRUNCATE SET USE SHOW DESCRIBE DESC EXPLAIN ANALYZE
  BEGIN START COMMIT ROLLBACK SAVEPOINT RELEASE XA LOCK UNLOCK CREATE ALTER DROP RENAME OPTIMIZE REPAIR CHECK CHECKSUM
  GRANT REVOKE FLUSH KILL PREPARE EXECUTE DEALLOCATE HANDLER GET SIGNAL HELP IF CASE LOOP WHILE REPEAT FOR`);
const BEFORE_CREATED = wordSet('OR REPLACE TEMPORARY TABLE IF NOT EXISTS');
const ANY_VALUE: Token = { kind: 'literal', text: '', key: '', literals: [], start: 0, end: 0 };

export function isStatement(tokens: readonly Token[]): boolean {
  return VERBS.has(tokens[0]?.key ?? '');
}

export function problemOf({ kind, name }: UnknownName, line: number | undefined): Problem {
  const remedy = kind === 'table' ? 'check its spelling, and its database (USE, or --database)' : 'check its spelling';
  return { line, cause: `the schema has no ${kind} ${name}`, remedy };
}

/** The most general spelling of a template: NULL values become markers, and repeated VALUES rows one row. */
function generalised(tokens: readonly Token[], key: string): string {
  const plain = templateOf(tokens);
  const marked = tokens.map((token, at) =>
    token.key === 'NULL' && !/^(IS|NOT)$/.test(tokens[at - 1]?.key ?? '') ? ANY_VALUE : token,
  );
  const general = templateOf(marked).replace(/(?<=\bVALUES? ?)(\((?:[^()]|\([^()]*\))*\))(?:, \1)+/i, '$1');
  return templateKey(lex(toBytes(general), DEFAULT_DIALECT)?.tokens ?? []) === key ? general : plain;
}

/** An application's templates in order, each with the schema that it is read against. */
export class TemplateSet {
  readonly catalog: Catalog;
  readonly templates: Template[] = [];
  readonly #schema: string | undefined;
  readonly #warn: Warn;
  readonly #seen = new Map<string, Template | undefined>();
  /** Tables that the templates create for themselves. */
  readonly #created = new Set<string>();
  #length = 0;

  /** `schema` is the default one. Table names ignore case, unless the definition has two that differ only in it. */
  constructor(definition: SchemaDefinition, schema: string | undefined, warn: Warn) {
    const ids = [...definition.tables, ...definition.views].map(({ schema, name }) =>
      `${schema}\0${name}`.toLowerCase(),
    );
    this.catalog = new Catalog({ ...definition, foldsNames: new Set(ids).size === ids.length });
    this.#schema = schema;
    this.#warn = warn;
  }

  /** The tables of a file that names no database are in whichever one is used. */
  contextOf(schema: string | undefined, dialect: Dialect): Context {
    const { catalog } = this;
    const isKnown = (): boolean => catalog.definition.tables.some((table) => table.schema === schema);
    const isDefault = schema === undefined || (this.#schema === UNNAMED_SCHEMA && !isKnown());
    return { catalog, schema: isDefault ? this.#schema : schema, dialect };
  }

  unknownName({ lexed, context }: Template): UnknownName | undefined {
    return lexed.abridged ? undefined : unknownName(lexed.tokens, context, this.#created);
  }

  add(template: Template): void {
    const { tokens } = template.lexed;
    this.#length += template.sql.length;
    if (this.templates.length >= OFFLINE_LIMITS.templates || this.#length > OFFLINE_LIMITS.totalLength) {
      throw new InputError({
        line: template.line,
        cause: `the templates are past the limit of ${OFFLINE_LIMITS.templates}, or ${OFFLINE_LIMITS.totalLength / 2 ** 20} MiB in all`,
        remedy: 'analyze them in parts',
      });
    }
    if (tokens[0]?.key === 'CREATE' && tokens.slice(1, 5).some(({ key }) => key === 'TABLE'))
      this.#created.add(
        pathAt(tokens, skipKeys(tokens, BEFORE_CREATED, 1))
          .at(-1)
          ?.toLowerCase() ?? '',
      );
    this.templates.push(template);
  }

  /**
   * Counts a statement that was seen to run, under its template: its literals are not kept. It may have failed, so a
   * name that is not in the schema is only a warning. Returns nothing for one that is left out.
   */
  observe(tokens: readonly Token[], schema: string | undefined, runs?: number, line?: number): Template | undefined {
    const key = templateKey(tokens);
    const context = this.contextOf(schema, DEFAULT_DIALECT);
    const id = `${context.schema}\0${this.catalog.definition.foldsNames ? key : generalised(tokens, key)}`;
    if (!this.#seen.has(id)) {
      const sql = generalised(tokens, key);
      const lexed = lex(toBytes(sql), DEFAULT_DIALECT);
      const template = lexed && { sql, lexed, context, line };
      const unknown = template && this.unknownName(template);
      if (unknown) this.#warn(problemOf(unknown, line));
      if (template) this.add(template);
      this.#seen.set(id, template);
    }
    const template = this.#seen.get(id);
    if (template && runs !== undefined) template.runs = (template.runs ?? 0) + runs;
    return template;
  }
}
