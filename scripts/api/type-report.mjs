// The names and signatures that a built package exports, as TypeScript declarations.
import { pathToFileURL } from 'node:url';
import * as prettier from 'prettier';
import ts from 'typescript';
import { entryPointsOf } from './entry-points.mjs';
import { TypeWriter } from './type-writer.mjs';

/** Loads declaration files, with all that they import. */
export function loadDeclarations(files) {
  const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, strict: true, types: [] });
  const checker = program.getTypeChecker();
  const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const exportsOf = (file) => {
    const source = program.getSourceFile(file);
    if (!source) throw new Error(`${file} is missing. Run "npm run build".`);
    return checker.getExportsOfModule(checker.getSymbolAtLocation(source)).map((each) => [each.name, resolve(each)]);
  };
  return { program, checker, resolve, exportsOf };
}

/** One `declare module` for each entry point of the built package in this folder, and then the unexported types. */
export async function typeReport(root) {
  const entryPoints = entryPointsOf(root);
  const { checker, resolve, exportsOf } = loadDeclarations(entryPoints.map(({ types }) => types));
  const exported = entryPoints.flatMap(({ types }) => exportsOf(types));
  const writer = new TypeWriter(checker, resolve, new Map(exported.map(([name, symbol]) => [symbol, name])));

  const modules = [];
  for (const { specifier, code, types } of entryPoints) {
    // Only the code can tell whether a class is there at run time, or was exported as a type alone.
    const values = await import(pathToFileURL(code).href);
    const declarations = exportsOf(types)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([name, symbol]) => writer.declaration(name, symbol, name in values));
    modules.push(`declare module '${specifier}' {\n${declarations.join('\n\n')}\n}`);
  }
  const text = [...modules, '// Not exported, but reached from the above.', ...writer.unexportedDeclarations()].join(
    '\n\n',
  );
  return prettier.format(text, { parser: 'typescript', printWidth: 120, singleQuote: true });
}
