/** Where a node reports what an operator should know. Messages never hold SQL, bindings or secrets. */
export type Log = (level: 'info' | 'warn', message: string) => void;
