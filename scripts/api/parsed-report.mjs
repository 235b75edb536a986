// Reads a type report back, for comparing it with another.
import ts from 'typescript';

/** The declarations of a report by name: those of each module, and all together. */
export function parseReport(text) {
  const { statements } = ts.createSourceFile('report.ts', text, ts.ScriptTarget.Latest, true);
  const modules = statements.filter(ts.isModuleDeclaration);
  const exported = modules.flatMap(({ body }) => body.statements);
  return {
    text,
    modules: new Map(modules.map(({ name, body }) => [name.text, groupByName(body.statements)])),
    declarations: groupByName([...exported, ...statements.filter((node) => !modules.includes(node))]),
  };
}

export const hasModifier = (node, kind) => node.modifiers?.some((modifier) => modifier.kind === kind) ?? false;
export const isOptional = (node) => Boolean(node.questionToken ?? node.dotDotDotToken);
export const isUnexported = (name) => name.startsWith('$');
export const oneLine = (node) => node.getText().replace(/\s+/g, ' ');

export function nameOf(node) {
  const name = (node.declarationList?.declarations[0] ?? node).name?.getText() ?? ts.SyntaxKind[node.kind];
  return hasModifier(node, ts.SyntaxKind.StaticKeyword) ? `static ${name}` : name;
}

/** Overloads share a name, so each name has a list. */
export function groupByName(nodes) {
  const groups = new Map();
  for (const node of nodes) groups.set(nameOf(node), [...(groups.get(nameOf(node)) ?? []), node]);
  return groups;
}

export function childrenOf(node) {
  const children = [];
  node.forEachChild((child) => {
    children.push(child);
  });
  return children;
}

/** The name that a type refers to, if it is a reference. */
function referredName(node) {
  if (ts.isTypeReferenceNode(node)) return node.typeName.getText();
  return ts.isExpressionWithTypeArguments(node) ? node.expression.getText() : undefined;
}

/** A node of a report, with what the type parameters around it stand for. */
export class Type {
  constructor(report, node, typeArguments = new Map()) {
    this.report = report;
    this.node = node;
    this.typeArguments = typeArguments;
  }

  at(node) {
    return new Type(this.report, node, this.typeArguments);
  }

  get name() {
    return referredName(this.node);
  }

  /** This type without brackets, bound type parameters and unexported names. */
  resolved() {
    if (ts.isParenthesizedTypeNode(this.node)) return this.at(this.node.type).resolved();
    if (this.typeArguments.has(this.name)) return this.typeArguments.get(this.name).resolved();
    return this.name && isUnexported(this.name) ? this.definition().resolved() : this;
  }

  /** What this reference stands for, if the report declares it. An exported class is known by its name alone. */
  definition() {
    const [declaration] = this.report.declarations.get(this.name) ?? [];
    if (!declaration || (ts.isClassDeclaration(declaration) && !isUnexported(this.name))) return undefined;
    const bound = (declaration.typeParameters ?? []).map((parameter, index) => [
      parameter.name.text,
      this.at(this.node.typeArguments?.[index] ?? parameter.default),
    ]);
    const body = ts.isTypeAliasDeclaration(declaration) ? declaration.type : declaration;
    return new Type(this.report, body, new Map(bound));
  }

  alternatives() {
    const type = this.resolved();
    return ts.isUnionTypeNode(type.node) ? type.node.types.flatMap((node) => type.at(node).alternatives()) : [type];
  }

  /** What makes an alternative a further one of its sort, which a `switch` with a default already handles. */
  get sort() {
    if (ts.isLiteralTypeNode(this.node)) return ts.isStringLiteral(this.node.literal) ? 'word' : undefined;
    return this.node.members && !ts.isMappedTypeNode(this.node) ? 'object' : undefined;
  }
}
