export * from './host/api.ts';
