// The API reference is made from the built declarations, so it shows exactly what users get.
import { Application, Converter, ReflectionKind } from 'typedoc';
import { load as includeUnexportedTypes } from 'typedoc-plugin-missing-exports';
import { ROOT } from '../run.mjs';
import { entryPointsOf, manifestOf } from './entry-points.mjs';

/** The heading of the types that signatures name, but that users cannot import. */
const NOT_EXPORTED = 'Not exported';
const MUST_BE_DOCUMENTED = ['Class', 'Interface', 'TypeAlias', 'Variable', 'Function'];
const MEMBER_KINDS = [ReflectionKind.Method, ReflectionKind.Accessor, ReflectionKind.Property];

/** Writes the API reference to a folder. It fails after a warning, such as a broken link or a missing doc comment. */
export async function writeReference(folder) {
  const files = entryPointsOf(ROOT).map(({ types }) => types);
  const app = await Application.bootstrapWithPlugins({
    entryPoints: files,
    plugin: [includeUnexportedTypes],
    internalModule: NOT_EXPORTED,
    name: 'Dragline',
    readme: 'none',
    excludeProtected: true,
    excludeExternals: true,
    disableSources: true,
    skipErrorChecking: true,
    logLevel: 'Warn',
    validation: { invalidLink: true, notExported: false },
  });
  app.options.setCompilerOptions(files, app.options.getCompilerOptions(app.logger), undefined);
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => nameModulesAsImported(project));
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => removeImpliedConstructors(project));
  const project = await app.convert();
  if (project) {
    app.validate(project);
    for (const name of undocumentedNames(project)) app.logger.warn(`${name} has no doc comment.`);
    await app.generateDocs(project, folder);
  }
  if (app.logger.hasErrors() || app.logger.hasWarnings()) throw new Error('The API reference has the faults above.');
}

/** Where the real constructor is internal, TypeDoc shows an empty one, as if users could write `new Frame()`. */
function removeImpliedConstructors(project) {
  for (const each of project.getReflectionsByKind(ReflectionKind.Constructor)) {
    const isImplied = each.signatures.every((signature) => !signature.parameters?.length && !signature.hasComment());
    if (isImplied) project.removeReflection(each);
  }
}

/** TypeDoc names a module after its file, as `index` or `crawl`, but users know `dragline` and `dragline/crawl`. */
function nameModulesAsImported(project) {
  const { name } = manifestOf(ROOT);
  for (const module of project.children) module.name = module.name === 'index' ? name : `${name}/${module.name}`;
}

/**
 * Lists the exports, and the members of exported classes and interfaces, that have no comment of their own and inherit
 * none. TypeDoc's own check cannot leave out what is not exported.
 */
function undocumentedNames(project) {
  const isDocumented = (each) =>
    each.hasComment() || each.getAllSignatures().some((signature) => signature.hasComment());
  const members = project
    .getReflectionsByKind(ReflectionKind.ClassOrInterface)
    .flatMap((owner) => owner.children ?? [])
    .filter((member) => member.kindOf(MEMBER_KINDS));
  return MUST_BE_DOCUMENTED.flatMap((kind) => project.getReflectionsByKind(ReflectionKind[kind]))
    .concat(members)
    .filter((each) => !isDocumented(each))
    .map((each) => each.getFullName())
    .filter((name) => !name.includes(NOT_EXPORTED));
}
