export { SchemaReader, UNNAMED_SCHEMA } from './ddl/schema-reader.ts';
export { gapsOf } from './gaps.ts';
export { LogReader, logKindOf } from './log-reader.ts';
export { MAPPING_FORMAT_VERSION, type Mapping, mappingOf } from './mapping.ts';
export { InputError, type Problem, type Warn } from './problem.ts';
export { SqlReader } from './sql-reader.ts';
export { TemplateSet } from './template-set.ts';
export type { Overlap, Write } from './update.ts';
