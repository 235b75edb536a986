// What dist/types may hold: the public API, and the types that it is written in.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';
import { entryPointsOf } from '../../scripts/api/entry-points.mjs';
import { loadDeclarations } from '../../scripts/api/type-report.mjs';
import { ROOT } from '../../scripts/run.mjs';
import { tempFolder } from '../browser/support.ts';

const FOLDER = path.join(ROOT, 'dist/types');
const entryPoints: { specifier: string; code: string; types: string }[] = entryPointsOf(ROOT);
const entryFiles = entryPoints.map(({ types }) => types);
const allFiles = readdirSync(FOLDER, { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.d.ts'))
  .map((name) => path.join(FOLDER, name));
const shipped = loadDeclarations(allFiles);

/** The names declared in `files` to which no export of `entries` leads through public members alone. */
function unreachableNames({ program, checker, resolve, exportsOf }, files: string[], entries: string[]): string[] {
  const sources: ts.SourceFile[] = files.map((file) => program.getSourceFile(file));
  const reached = new Set<ts.Symbol>(entries.flatMap(exportsOf).map(([, symbol]) => symbol));
  const visit = (node: ts.Node): void => {
    if (ts.isClassElement(node) && ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier)
      return;
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) reached.add(resolve(symbol));
    node.forEachChild(visit);
  };
  for (const { declarations = [] } of reached) {
    declarations.filter((node) => sources.includes(node.getSourceFile())).forEach(visit);
  }
  return sources
    .flatMap(({ statements }) => statements)
    .flatMap((node): readonly ts.Node[] => (ts.isVariableStatement(node) ? node.declarationList.declarations : [node]))
    .flatMap((node) => (node as ts.NamedDeclaration).name ?? [])
    .filter((name) => !reached.has(checker.getSymbolAtLocation(name)))
    .map((name) => name.getText());
}

test('every declared name is reached from the public API', () => {
  assert.deepEqual(
    unreachableNames(shipped, allFiles, entryFiles),
    [],
    'Mark the protected or private members that name these types as @internal.',
  );
});

test('a type that nothing names, or only a protected member, is not reached', () => {
  const file = path.join(tempFolder(), 'index.d.ts');
  writeFileSync(
    file,
    `interface Options {} interface Core {} interface Unused {}
    declare class Base { open(options: Options): void; protected core: Core }
    export declare class Page extends Base {}
    export {};`,
  );
  assert.deepEqual(unreachableNames(loadDeclarations([file]), [file], [file]), ['Core', 'Unused']);
});

test('nothing that is marked @internal is left', () => {
  assert.deepEqual(
    allFiles.filter((file) => readFileSync(file, 'utf8').includes('@internal')),
    [],
  );
});

for (const { specifier, code, types } of entryPoints) {
  const { program, checker, resolve } = shipped;
  const exported: ts.Symbol[] = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(types)));

  test(`${specifier} declares as values exactly what its code exports`, async () => {
    const isValue = (symbol: ts.Symbol) =>
      resolve(symbol).flags & ts.SymbolFlags.Value && !symbol.declarations?.some(ts.isTypeOnlyExportDeclaration);
    const declared = exported.filter(isValue).map(({ name }) => name);
    assert.deepEqual(declared.sort(), Object.keys(await import(pathToFileURL(code).href)).sort());
  });

  test(`every export of ${specifier} has its doc comment`, () => {
    const bare = exported.filter((symbol) => resolve(symbol).getDocumentationComment(checker).length === 0);
    assert.deepEqual(
      bare.map(({ name }) => name),
      [],
    );
  });
}
