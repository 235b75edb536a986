// The ESLint rule `dragline/layers`: which code under packages/ may import which. Type imports count like any other.
import path from 'node:path';

const PACKAGES = path.join(import.meta.dirname, '../packages');
/** The public entry point, `dragline`. */
const PUBLIC = 'index.ts';

/** What each layer may import beside its own files. */
const LAYERS_BELOW = {
  cli: [PUBLIC, 'crawl', 'agent', 'extract', 'base'],
  crawl: [PUBLIC, 'extract', 'base'],
  agent: [PUBLIC, 'extract', 'base'],
  [PUBLIC]: ['pool', 'browser', 'page', 'extract', 'injected', 'protocol', 'base'],
  pool: ['browser', 'page', 'extract', 'protocol', 'base'],
  browser: ['page', 'protocol', 'base'],
  page: ['extract', 'injected', 'protocol', 'base'],
  extract: ['injected', 'base'],
  protocol: ['base'],
  // It runs in a document, and `base` needs Node.
  injected: [],
  base: [],
};

/**
 * The folders of each layer, lowest first. A folder imports only those before it, and the folders of an inner list never
 * import each other. The files at the top of a layer come after all its folders.
 */
const FOLDER_ORDER = {
  cli: ['output', 'input', ['fetch', 'crawl', 'login', 'mcp', 'doctor']],

  crawl: ['model', 'storage', 'policy', 'discovery', 'loaders', 'stages', 'engine', 'control'],

  page: [
    'options',
    'tab',
    'call',
    'readiness',
    'navigation',
    'elements',
    'read',
    'snapshot',
    'input',
    'network',
    'storage',
    'events',
    'core',
    'api',
  ],
  extract: ['interstitial', 'values', 'fields'],
  protocol: ['contract', 'transport', 'shared', 'chrome', ['cdp', 'bidi']],

  injected: ['shared', ['hook', 'dom'], 'readiness', 'nodes', 'content', 'inspect', 'som', 'entries'],
};

function placeOf(file) {
  const [layer, ...rest] = path.relative(PACKAGES, file).split(path.sep);
  const folder = rest.length > 1 ? rest[0] : null;
  const order = FOLDER_ORDER[layer] ?? [];
  const rank = folder === null ? order.length : order.findIndex((entry) => [entry].flat().includes(folder));
  return { layer, folder, rank, inside: rest.join('/') };
}

/** Says what is wrong with where a file lies, if anything is. */
function checkPlace({ layer, folder, rank, inside }) {
  if (!LAYERS_BELOW[layer]) return `Add the layer "${layer}" to scripts/lint-layers.mjs.`;
  if (rank < 0) return `Add the folder "${folder}" to the order of "${layer}" in scripts/lint-layers.mjs.`;
  // The order says nothing of deeper folders, so a circle could cross them.
  return inside.split('/').length > 2 ? 'A layer has one level of folders.' : null;
}

/** Says what is wrong with one import of a file, if anything is. */
function checkImport(file, specifier) {
  const from = placeOf(file);
  if (/^dragline(\/|$)/.test(specifier)) return 'Import the index.ts of a layer by its relative path.';
  if (!specifier.startsWith('.')) {
    const needsNode = from.layer === 'injected' && specifier.startsWith('node:');
    return needsNode ? 'Injected code runs in a page, not in Node.' : null;
  }
  const to = placeOf(path.resolve(path.dirname(file), specifier));
  if (to.layer === from.layer) {
    if (to.folder === from.folder || to.rank < from.rank) return null;
    return `"${from.folder}" may import only the folders before it in scripts/lint-layers.mjs.`;
  }
  if (to.layer === '..' && to.inside === 'package.json' && from.layer !== 'injected') return null;
  const allowed = LAYERS_BELOW[from.layer];
  if (!allowed.includes(to.layer)) return `"${from.layer}" may import only: ${allowed.join(', ') || 'itself'}.`;
  return to.layer === PUBLIC || to.inside === 'index.ts' ? null : `Import "${to.layer}" through its index.ts.`;
}

export const layers = {
  meta: { type: 'problem', docs: { description: 'Imports go down the layers, and down the folders of a layer.' } },
  create(context) {
    const misplaced = checkPlace(placeOf(context.filename));
    if (misplaced) return { Program: (node) => context.report({ node, message: misplaced }) };
    const check = ({ source }) => {
      const message = typeof source?.value === 'string' && checkImport(context.filename, source.value);
      if (message) context.report({ node: source, message });
    };
    return { 'ImportDeclaration, ImportExpression, TSImportType, ExportAllDeclaration, ExportNamedDeclaration': check };
  },
};
