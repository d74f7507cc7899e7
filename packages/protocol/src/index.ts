export * from './setup-error.ts';
