export { Browser } from './browser.ts';
export { connect, type ConnectOptions } from './connect.ts';
export { BrowserContext } from './context.ts';
export { findBrowsers, type FoundBrowser } from './find.ts';
export { launch, type LaunchOptions } from './launch.ts';
export type { OpenOptions } from './options.ts';
export { checkEndpoint } from './connect.ts';
export { checkLaunchOptions } from './launch.ts';
export { checkOpenOptions } from './options.ts';
