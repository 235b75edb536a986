import type { InterstitialRule } from './rule.ts';

// The first rule that matches wins. A vendor's script, cookie or `server` header is on the pages that it lets through
// as well, so no rule rests on one alone. Every repetition in a pattern is bounded, to keep the search linear.

/** Headers by which a vendor states what it did. */
export const HEADER_RULES: readonly InterstitialRule[] = [
  { vendor: 'cloudflare', kind: 'challenge', headers: { 'cf-mitigated': 'challenge' } },
  { vendor: 'aws-waf', kind: 'captcha', headers: { 'x-amzn-waf-action': 'captcha' } },
  { vendor: 'aws-waf', kind: 'challenge', headers: { 'x-amzn-waf-action': 'challenge' } },
  { vendor: 'aws-waf', kind: 'blocked', headers: { 'x-amzn-waf-action': 'block' } },
  { vendor: 'vercel', kind: 'challenge', headers: { 'x-vercel-mitigated': 'challenge' } },
  { vendor: 'vercel', kind: 'rate-limit', status: 429, headers: { 'x-vercel-mitigated': true } },
  { vendor: 'vercel', kind: 'blocked', headers: { 'x-vercel-mitigated': true } },
  { vendor: 'kasada', kind: 'challenge', status: 429, headers: { 'x-kpsdk-ct': true } },
];

const CLOUDFLARE_ERROR = /cf-(?:error-details|error-code|wrapper)/;
const DATADOME = 'captcha-delivery.com';
const NO_INDEX = /<meta [^>]{0,60}noindex/i;

/** Rules that need the document, or that apply only when the document says nothing more exact. */
export const DOCUMENT_RULES: readonly InterstitialRule[] = [
  { vendor: 'cloudflare', kind: 'rate-limit', markup: CLOUDFLARE_ERROR, text: /error:? ?1015|being rate limited/i },
  {
    vendor: 'cloudflare',
    kind: 'blocked',
    markup: CLOUDFLARE_ERROR,
    text: /error(?: code)?:? ?10(?:0[5-9]|1[02]|20)\b|you have been blocked|access denied/i,
  },
  { vendor: 'cloudflare', kind: 'blocked', text: /^error code: 10(?:0[5-9]|1[02]|20)$/ },
  { vendor: 'cloudflare', kind: 'rate-limit', text: /^error code: 1015$/ },
  {
    vendor: 'cloudflare',
    kind: 'captcha',
    markup: /__cf_chl_captcha_tk__|cf-captcha-container|\/cdn-cgi\/l\/chk_captcha/,
  },
  {
    vendor: 'cloudflare',
    kind: 'challenge',
    markup:
      /_cf_chl_opt ?=|cf-browser-verification|cf-challenge-running|\/cdn-cgi\/l\/chk_jschl|\/orchestrate\/(?:chl_page|jsch|managed)/,
  },
  { vendor: 'cloudflare', kind: 'captcha', title: /^attention required! \| cloudflare$/i },
  { vendor: 'cloudflare', kind: 'challenge', title: /^just a moment/i, markup: /cf-turnstile|\/challenge-platform\// },

  { vendor: 'aws-waf', kind: 'captcha', markup: ['gokuProps', /awswaf\.com\/[\w/-]{0,120}captcha\.js/] },
  { vendor: 'aws-waf', kind: 'challenge', markup: ['gokuProps', 'awswaf'] },
  {
    vendor: 'cloudfront',
    kind: 'blocked',
    title: 'request could not be satisfied',
    text: /request blocked|block access/i,
  },
  { vendor: 'amazon', kind: 'captcha', markup: /<form [^>]{0,200}\/errors\/validateCaptcha/ },
  { vendor: 'azure', kind: 'blocked', status: 403, headers: { 'x-azure-ref': true }, text: 'request is blocked' },
  { vendor: 'vercel', kind: 'challenge', title: /^vercel security checkpoint/i },

  { vendor: 'datadome', kind: 'blocked', markup: [DATADOME, /['"]t['"]: ?['"]bv['"]|[?&;]t=bv\b/], maxTextLength: 500 },
  {
    vendor: 'datadome',
    kind: 'challenge',
    markup: /captcha-delivery\.com\/(?:interstitial|i\.js)/,
    maxTextLength: 500,
  },
  { vendor: 'datadome', kind: 'captcha', markup: /captcha-delivery\.com\/(?:captcha|c\.js)/, maxTextLength: 500 },
  { vendor: 'datadome', kind: 'captcha', markup: [DATADOME, /\bdd ?= ?\{/], maxTextLength: 500 },
  { vendor: 'datadome', kind: 'captcha', status: [401, 403], markup: DATADOME },
  { vendor: 'datadome', kind: 'blocked', status: [401, 403], headers: { 'x-dd-b': true } },

  { vendor: 'perimeterx', kind: 'captcha', markup: /\sid=["']?px-captcha["'\s>]/, maxTextLength: 2000 },
  { vendor: 'perimeterx', kind: 'captcha', title: /^access to this page has been denied/i, markup: '_pxAppId' },

  {
    vendor: 'akamai',
    kind: 'challenge',
    markup: /bm-verify|\sid=["']?sec-(?:if-cpt-container|cpt-if)/,
    maxTextLength: 500,
  },
  {
    vendor: 'akamai',
    kind: 'blocked',
    text: [/^access denied/i, /reference ?# ?\d{1,3}\.[\da-f]{4}/i],
    maxTextLength: 1000,
  },

  { vendor: 'imperva', kind: 'blocked', markup: /<iframe [^>]{0,200}\/_Incapsula_Resource\?/, maxTextLength: 300 },
  { vendor: 'imperva', kind: 'blocked', text: /incapsula incident id: ?\d/i, maxTextLength: 500 },
  { vendor: 'imperva', kind: 'challenge', markup: ['_Incapsula_Resource', NO_INDEX], maxTextLength: 0 },
  { vendor: 'imperva', kind: 'challenge', title: /^Pardon Our Interruption$/, maxTextLength: 1500 },

  { vendor: 'anubis', kind: 'blocked', markup: /<img [^>]{0,300}\/anubis\/static\/img\/reject\./, title: /^oh noes/i },
  { vendor: 'anubis', kind: 'challenge', markup: /id=["']?anubis_challenge\b/ },

  {
    vendor: 'ddos-guard',
    kind: 'captcha',
    markup: /\/\.well-known\/ddos-guard\/[\w/-]{0,40}captcha/,
    maxTextLength: 1000,
  },
  { vendor: 'ddos-guard', kind: 'challenge', title: /^ddos-guard$/i, markup: 'ddos-guard' },
  { vendor: 'ddos-guard', kind: 'challenge', markup: '/.well-known/ddos-guard/', maxTextLength: 500 },

  { vendor: 'sucuri', kind: 'challenge', markup: 'sucuri_cloudproxy_js' },
  { vendor: 'sucuri', kind: 'blocked', title: /^sucuri website firewall - access denied/i },
  { vendor: 'google', kind: 'captcha', markup: /\sid=["']?captcha-form/, text: /unusual traffic from your computer/i },
  { vendor: 'yandex', kind: 'captcha', markup: /<form [^>]{0,200}action=["']?\/checkcaptcha/ },
  { vendor: 'kasada', kind: 'challenge', markup: ['KPSDK', '/ips.js'], maxTextLength: 0 },
  { vendor: 'f5', kind: 'blocked', text: [/^the requested url was rejected/i, 'support id'], maxTextLength: 500 },
  { vendor: 'f5', kind: 'challenge', markup: ['bobcmn', '/TSPD/'], maxTextLength: 0 },
  { vendor: 'fastly', kind: 'challenge', title: /^client challenge$/i, markup: '/_fs-ch-' },
  { vendor: 'radware', kind: 'captcha', title: /^(?:radware (?:bot manager )?|shieldsquare )captcha/i },
  { vendor: 'siteground', kind: 'challenge', markup: '/.well-known/sgcaptcha/', maxTextLength: 500 },
  { vendor: 'wordfence', kind: 'blocked', text: ['access to this site has been limited', 'generated by wordfence'] },
];
