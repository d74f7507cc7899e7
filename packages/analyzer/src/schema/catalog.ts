import { DEFAULT_DIALECT, type Dialect, dialectOf, toBytes } from '../sql/dialect.ts';
import { lex, type Token } from '../sql/lexer.ts';
import { names } from '../sql/scan.ts';
import { quoteName } from '../sql/template.ts';
import { type Column, type ColumnDefinition, columnOf } from './column.ts';

export interface Named {
  readonly schema: string;
  readonly name: string;
}

export interface IndexDefinition {
  /** The columns that are indexed whole, in order. */
  readonly columns: readonly string[];
  /** It also has column prefixes or expressions, which `columns` leaves out. */
  readonly partial?: boolean | undefined;
  readonly unique: boolean;
  readonly primary?: boolean | undefined;
}

/** `none` stands for RESTRICT and NO ACTION. */
export type ReferentialAction = 'cascade' | 'set' | 'none';

export interface ForeignKeyDefinition {
  readonly columns: readonly string[];
  readonly parent: Named;
  readonly parentColumns: readonly string[];
  readonly onDelete: ReferentialAction;
  readonly onUpdate: ReferentialAction;
}

/** The SQL of a view, routine or trigger. `body` is absent if the account may not read it. */
export interface Program {
  readonly body?: string | undefined;
  readonly sqlMode?: string | undefined;
}

export interface TriggerDefinition extends Program {
  readonly timing: 'before' | 'after';
  readonly event: 'insert' | 'update' | 'delete';
}

export interface TableDefinition extends Named {
  readonly engine: string;
  /** In the table's order. */
  readonly columns: readonly ColumnDefinition[];
  readonly indexes: readonly IndexDefinition[];
  readonly foreignKeys: readonly ForeignKeyDefinition[];
  readonly triggers: readonly TriggerDefinition[];
  /** A system-versioned table: its rows change in ways that statements and row images do not show. */
  readonly versioned?: boolean | undefined;
  /** The account lacks the privilege to see the table's triggers and foreign keys. */
  readonly incomplete?: boolean | undefined;
}

export interface ViewDefinition extends Named, Program {
  /** Absent if the names come from the body's select list. */
  readonly columns?: readonly string[] | undefined;
}

export interface RoutineDefinition extends Named, Program {
  readonly kind: 'function' | 'procedure';
}

/** A database's structure as plain data. */
export interface SchemaDefinition {
  readonly tables: readonly TableDefinition[];
  readonly views: readonly ViewDefinition[];
  readonly routines: readonly RoutineDefinition[];
  /** Whether schema and table names ignore case (lower_case_table_names). */
  readonly foldsNames?: boolean | undefined;
}

export interface Table extends TableDefinition {
  readonly kind: 'table';
  /** The quoted, qualified name. Changes and footprints refer to a table by it. */
  readonly id: string;
  readonly columns: readonly Column[];
  readonly column: ReadonlyMap<string, Column>;
  /** For each generated column, the columns that its expression names. */
  readonly sources: ReadonlyMap<string, ReadonlySet<string>>;
  /** Foreign keys that refer to this table. */
  readonly children: { readonly table: Table; readonly key: ForeignKeyDefinition }[];
  /** Whether it changes only by writes that name it, on this server. */
  readonly tracked: boolean;
  readonly transactional: boolean;
}

export interface View extends ViewDefinition {
  readonly kind: 'view';
}

/** Where a statement runs. */
export interface Context {
  readonly catalog: Catalog;
  /** The default schema. */
  readonly schema: string | undefined;
  readonly dialect: Dialect;
}

const lower = (columns: readonly string[]): string[] => columns.map((name) => name.toLowerCase());

const cascades = ({ onDelete, onUpdate }: ForeignKeyDefinition): boolean => onDelete !== 'none' || onUpdate !== 'none';

function tableOf(definition: TableDefinition, id: string): Table {
  const columns = definition.columns.map(columnOf);
  const generated = columns.filter((column) => column.generated !== undefined);
  const sourcesOf = ({ generated: body }: Column): Set<string> => {
    const tokens = body ? programTokens({ body })?.tokens : undefined;
    return tokens ? names(tokens) : new Set(columns.map(({ name }) => name));
  };
  return {
    ...definition,
    kind: 'table',
    id,
    columns,
    column: new Map(columns.map((column) => [column.name, column])),
    sources: new Map(generated.map((column) => [column.name, sourcesOf(column)])),
    indexes: definition.indexes.map((index) => ({ ...index, columns: lower(index.columns) })),
    children: [],
    tracked: /^(innodb|myisam|aria|memory|rocksdb)$/i.test(definition.engine) && !definition.incomplete,
    transactional: /^(innodb|rocksdb)$/i.test(definition.engine),
  };
}

/** A schema definition, indexed for look-up. Immutable: a schema change makes a new one. */
export class Catalog {
  /** The tables whose rows a foreign key can change. */
  readonly cascadedTo: readonly Table[];
  /** Those of them that a cascade can reach from a table that is not known, or not known in full. */
  readonly exposed = new Set<Table>();
  readonly definition: SchemaDefinition;
  readonly #relations = new Map<string, Table | View>();
  readonly #routines = new Map<string, RoutineDefinition>();

  constructor(definition: SchemaDefinition) {
    this.definition = definition;
    for (const view of definition.views) this.#relations.set(this.idOf(view), { ...view, kind: 'view' });
    for (const routine of definition.routines) this.#routines.set(this.#routineId(routine.kind, routine), routine);
    const tables = definition.tables.map((table) => tableOf(table, this.idOf(table)));
    for (const table of tables) this.#relations.set(table.id, table);
    for (const table of tables) {
      for (const key of table.foreignKeys) {
        const child = { table, key: { ...key, columns: lower(key.columns), parentColumns: lower(key.parentColumns) } };
        this.table(this.idOf(key.parent))?.children.push(child);
      }
    }
    this.cascadedTo = tables.filter(({ foreignKeys }) => foreignKeys.some(cascades));
    for (const table of this.cascadedTo) {
      const parents = table.foreignKeys.filter(cascades).map(({ parent }) => this.table(this.idOf(parent)));
      if (!parents.every((parent) => parent?.tracked)) this.exposed.add(table);
    }
    for (const { children } of this.exposed) {
      for (const { table, key } of children) if (cascades(key)) this.exposed.add(table);
    }
  }

  fold(name: string): string {
    return this.definition.foldsNames ? name.toLowerCase() : name;
  }

  idOf({ schema, name }: Named): string {
    return this.fold(`${quoteName(schema)}.${quoteName(name)}`);
  }

  table(id: string): Table | undefined {
    const relation = this.#relations.get(id);
    return relation?.kind === 'table' ? relation : undefined;
  }

  /** `path` is a name, with or without its schema. */
  relation(path: readonly string[], schema: string | undefined): Table | View | undefined {
    const named = qualify(path, schema);
    return named && this.#relations.get(this.idOf(named));
  }

  routine(
    kind: RoutineDefinition['kind'],
    path: readonly string[],
    schema: string | undefined,
  ): RoutineDefinition | undefined {
    const named = qualify(path, schema);
    return named && this.#routines.get(this.#routineId(kind, named));
  }

  /** The lower-case names of the tables, views and routines that differ between two catalogs. */
  differences(other: Catalog): Set<string> {
    const describe = ({ definition: { tables, views, routines }, exposed }: Catalog): Map<string, string> =>
      new Map([
        ...[...tables, ...views, ...routines].map(
          (object) => [JSON.stringify(object), object.name.toLowerCase()] as const,
        ),
        ...[...exposed].map(({ id, name }) => [id, name.toLowerCase()] as const),
      ]);
    const mine = describe(this);
    const theirs = describe(other);
    return new Set(
      [...mine, ...theirs].filter(([json]) => !mine.has(json) || !theirs.has(json)).map(([, name]) => name),
    );
  }

  #routineId(kind: string, { schema, name }: Named): string {
    return kind + this.idOf({ schema, name: name.toLowerCase() });
  }
}

function qualify(path: readonly string[], defaultSchema: string | undefined): Named | undefined {
  const schema = path.length === 2 ? path[0] : defaultSchema;
  const name = path.at(-1);
  return schema === undefined || name === undefined || path.length > 2 ? undefined : { schema, name };
}

/** A program's tokens, and the dialect in which it was written. Nothing if it is hidden or cannot be lexed. */
export function programTokens({
  body,
  sqlMode = '',
}: Program): { tokens: readonly Token[]; dialect: Dialect } | undefined {
  if (!body || /ORACLE|MSSQL/.test(sqlMode)) return undefined;
  const { mariadb, version } = DEFAULT_DIALECT;
  const dialect = { ...dialectOf({ version: '', sqlMode, charsets: ['utf8mb4'], utc: false }), mariadb, version };
  const lexed = lex(toBytes(body), dialect);
  // The character set in which its literals were written is not known.
  return lexed && !lexed.abridged ? { tokens: lexed.tokens, dialect: { ...dialect, charset: 'ascii' } } : undefined;
}
