import type { ProxySettings } from '../base/index.ts';
import type { Launcher } from './command.ts';
import { hideToolbars, type Preferences, writePreferences } from './firefox-profile.ts';

const QUIET_NETWORK: Preferences = {
  'app.normandy.api_url': '',
  'app.normandy.enabled': false,
  'app.shield.optoutstudies.enabled': false,
  'app.update.auto': false,
  'app.update.disabledForTesting': true,
  'browser.chrome.site_icons': false,
  'browser.discovery.enabled': false,
  'browser.newtabpage.activity-stream.feeds.system.topstories': false,
  'browser.newtabpage.activity-stream.feeds.topsites': false,
  'browser.newtabpage.activity-stream.showSponsored': false,
  'browser.newtabpage.activity-stream.showSponsoredTopSites': false,
  'browser.region.network.url': '',
  'browser.region.update.enabled': false,
  'browser.safebrowsing.blockedURIs.enabled': false,
  'browser.safebrowsing.downloads.enabled': false,
  'browser.safebrowsing.malware.enabled': false,
  'browser.safebrowsing.phishing.enabled': false,
  'browser.safebrowsing.provider.mozilla.updateURL': '',
  'browser.search.update': false,
  'browser.topsites.contile.enabled': false,
  'browser.translations.enable': false,
  'datareporting.healthreport.uploadEnabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'datareporting.usage.uploadEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.blocklist.enabled': false,
  'extensions.getAddons.cache.enabled': false,
  'extensions.systemAddon.update.enabled': false,
  'extensions.update.enabled': false,
  'geo.provider.network.url': '',
  'media.gmp-manager.updateEnabled': false,
  'messaging-system.rsexperimentloader.enabled': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.dns.disablePrefetch': true,
  'network.http.speculative-parallel-limit': 0,
  // Fetching a page's `rel=next` ahead would pass by robots.txt and the pace.
  'network.prefetch-next': false,
  'network.trr.mode': 5,
  'security.certerrors.mitm.priming.enabled': false,
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
  'telemetry.fog.test.localhost_port': -1,
  'toolkit.telemetry.enabled': false,
  'toolkit.telemetry.server': '',
};

// Every tab of a crawler is in the background, and each must run as if it were in front.
const NO_THROTTLING: Preferences = {
  'browser.tabs.unloadOnLowMemory': false,
  'dom.ipc.processPriorityManager.enabled': false,
  'dom.min_background_timeout_value': 0,
  'dom.min_background_timeout_value_without_budget_throttling': 0,
  'dom.timeout.enable_budget_timer_throttling': false,
  'layout.testing.top-level-always-active': true,
  'layout.throttled_frame_rate': 60,
  'widget.windows.window_occlusion_tracking.enabled': false,
};

const NO_PROMPTS: Preferences = {
  'browser.aboutwelcome.enabled': false,
  'browser.download.alwaysOpenPanel': false,
  'browser.newtab.preload': false,
  'browser.newtabpage.enabled': false,
  'browser.preonboarding.enabled': false,
  'browser.sessionstore.resume_from_crash': false,
  'browser.shell.checkDefaultBrowser': false,
  'browser.startup.homepage': 'about:blank',
  'browser.startup.homepage_override.mstone': 'ignore',
  'browser.startup.page': 0,
  'browser.tabs.warnOnClose': false,
  // Closing a window stops an endless script only if Firefox has noticed it. It would hold up other tabs of its process.
  'dom.ipc.reportProcessHangs': true,
  'dom.max_script_run_time': 1,
  'dom.max_script_run_time.require_critical_input': false,
  'browser.warnOnQuit': false,
  'dom.disable_open_during_load': false,
  'signon.rememberSignons': false,
  'startup.homepage_welcome_url': 'about:blank',
  'termsofuse.bypassNotification': true,
  'toolkit.startup.max_resumed_crashes': -1,
};

const LIKE_CHROME: Preferences = {
  // Its viewer would replace a JSON document with a page about it.
  'devtools.jsonview.enabled': false,
  // A PDF is a download, not a viewer page to be taken for content.
  'pdfjs.disabled': true,
  // An http: address is requested as it is written, also while the machine has no network but loopback.
  'dom.security.https_first': false,
  'network.manage-offline-status': false,
};

// Firefox keeps these records at each navigation, and nobody will read those of a temporary profile.
const NO_BROWSING_RECORDS: Preferences = {
  'browser.places.interactions.enabled': false,
  'browser.sessionstore.max_tabs_undo': 0,
  'browser.sessionstore.max_windows_undo': 0,
  'places.history.enabled': false,
  // This tests each page for whether the toolbar should offer its reader view.
  'reader.parse-on-load.enabled': false,
};

/** The settings that suit Firefox to crawling, whoever starts it. */
export const CRAWLING_PREFERENCES: Preferences = { ...QUIET_NETWORK, ...NO_THROTTLING, ...NO_PROMPTS, ...LIKE_CHROME };

/** Starts Firefox. */
export const firefox: Launcher = {
  profileFlag: /^--?profile$/i,
  refusedFlag: /^--?(?:P|ProfileManager)$/i,
  env: {
    MOZ_CRASHREPORTER_DISABLE: '1',
    // Without this, a release build ignores `services.settings.server`.
    MOZ_REMOTE_SETTINGS_DEVTOOLS: '1',
  },

  args: ({ headless, args, profile }) => [
    ...(args.some((arg) => /^--?remote-debugging-port/.test(arg)) ? [] : ['--remote-debugging-port=0']),
    '--no-remote',
    '--profile',
    profile,
    ...(headless ? ['--headless'] : []),
    ...(process.platform === 'darwin' ? ['--foreground'] : []),
    ...(process.platform === 'win32' ? ['--wait-for-browser'] : []),
    ...args,
  ],

  prepare: async ({ profile, isProfileTemporary, headless, proxy }) =>
    writePreferences(profile, {
      ...CRAWLING_PREFERENCES,
      ...(headless && isProfileTemporary && NO_BROWSING_RECORDS),
      // Even with no window to show, Firefox draws its toolbars at each navigation, at nearly the cost of a small page.
      ...(headless && isProfileTemporary && (await hideToolbars(profile))),
      ...loopbackPreferences(),
      ...(proxy && proxyPreferences(proxy)),
    }),

  endpointIn(output) {
    const origin = /WebDriver BiDi listening on (ws:\/\/\S+)\s/.exec(output)?.[1];
    return origin && `${origin}/session`;
  },
};

/** Lets a context's proxy have the requests to this machine, unless a proxy of the environment would get them too. */
function loopbackPreferences(): Preferences {
  const hasSystemProxy = Object.entries(process.env).some(
    ([name, value]) => value && /^(?:https?|all)_proxy$/i.test(name),
  );
  return { 'network.proxy.allow_hijacking_localhost': !hasSystemProxy };
}

function proxyPreferences({ scheme, host, port, bypass }: ProxySettings): Preferences {
  // Only a proxy script can name an https: proxy, and it does for the other kinds as well.
  const kind = { http: 'PROXY', https: 'HTTPS', socks4: 'SOCKS4', socks5: 'SOCKS5' }[scheme];
  const script = `function FindProxyForURL() { return ${JSON.stringify(`${kind} ${host}:${port}`)}; }`;
  return {
    'network.proxy.type': 2,
    'network.proxy.autoconfig_url': `data:application/x-ns-proxy-autoconfig,${encodeURIComponent(script)}`,
    'network.proxy.no_proxies_on': bypass.join(','),
    'network.proxy.allow_hijacking_localhost': true,
    'network.proxy.failover_direct': false,
    'network.proxy.socks5_remote_dns': true,
  };
}
