export type * from './control.ts';
export { Recent } from './recent.ts';
export { chromeProxy } from './proxy.ts';
