import { Unsupported } from '../sql/nodes.ts';

/** A column that a name can stand for. */
export interface Field {
  /** In lower case; empty if not known: an expression is named by its text, and a string by its value. */
  readonly name: string;
  /** The table column that it shows unchanged, if it does. */
  readonly origin?: { readonly use: number; readonly column: string } | undefined;
  /** `*` leaves it out. */
  readonly invisible?: boolean | undefined;
}

/** A table, view, CTE or derived table in a FROM clause. */
export interface Relation {
  readonly alias: string;
  readonly schema: string | undefined;
  /** Set for a table. */
  readonly use?: number | undefined;
  /** Whether a write can name it: a table or a view. */
  readonly updatable?: boolean | undefined;
  readonly fields: readonly Field[];
}

/** What a FROM clause, or part of one, makes visible. */
export interface Visible {
  readonly relations: readonly Relation[];
  /** The fields that need no qualifier, in the order of `*`. USING makes one of two. */
  readonly fields: readonly Field[];
}

export interface Scope extends Visible {
  readonly outer: Scope | undefined;
  /** Names that the select list defines. They may hide columns of outer scopes. */
  readonly aliases: ReadonlySet<string>;
}

export function isUnnamed({ name }: Field): boolean {
  return name === '';
}

export function relationsNamed(
  scope: Visible,
  qualifier: readonly string[],
  fold: (name: string) => string,
): Relation[] {
  const [alias = '', schema] = qualifier.map(fold).reverse();
  return scope.relations.filter(
    (relation) => fold(relation.alias) === alias && (!schema || !relation.schema || fold(relation.schema) === schema),
  );
}

/** The fields that `path` may mean, from the innermost scope that has any; `depth` counts the scopes passed. */
export function lookUp(
  start: Scope,
  path: readonly string[],
  fold: (name: string) => string,
): { fields: Field[]; depth: number } {
  const name = path.at(-1)?.toLowerCase() ?? '';
  if (name === '_rowid') throw new Unsupported('_rowid');
  let depth = 0;
  let aliased = false;
  for (let scope: Scope | undefined = start; scope; scope = scope.outer, depth++) {
    const candidates =
      path.length === 1 ? scope.fields : relationsNamed(scope, path.slice(0, -1), fold).flatMap(({ fields }) => fields);
    const fields = candidates.filter((field) => field.name === name);
    const isAlias = path.length === 1 && scope.aliases.has(name);
    aliased ||= isAlias;
    if (fields.length === 0 && !(isAlias && depth > 0)) {
      aliased ||= candidates.some(isUnnamed);
      continue;
    }
    if (depth > 0 && aliased) throw new Unsupported('a name that may be an alias or an outer column');
    return { fields, depth };
  }
  return { fields: [], depth: 0 };
}
