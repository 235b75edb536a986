export { Browser } from './browser.ts';
export { checkEndpoint, connect, connectInSteps, type ConnectOptions } from './connect.ts';
export { BrowserContext } from './context.ts';
export { chooseBrowser, findBrowsers, type FoundBrowser } from './find.ts';
export { checkLaunchOptions, launch, type LaunchOptions } from './launch.ts';
export { checkOpenOptions, type OpenOptions } from './options.ts';
