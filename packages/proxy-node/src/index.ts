export * from './host/api.ts';
export { PROXY_DEFAULTS, type ProxyOptions } from './options.ts';
export { type ProxyNode, startProxy, type TemplateStats } from './proxy.ts';
