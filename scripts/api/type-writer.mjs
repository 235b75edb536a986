import ts from 'typescript';

const isOurs = (node) => !node.getSourceFile().fileName.includes('/node_modules/');
const hasModifier = (node, flag) => (ts.getCombinedModifierFlags(node) & flag) !== 0;
const isPublic = (node) =>
  !hasModifier(node, ts.ModifierFlags.NonPublicAccessibilityModifier) &&
  !(node.name && ts.isPrivateIdentifier(node.name));

/**
 * Writes declarations so that they show only what a user sees. Inherited members are listed with a type's own, in
 * sorted order. A type that is not exported is named after the place of its first use, as in `$click_options`, so that
 * no private name appears.
 *
 * A `scope` holds `owner`, the name being declared, and `typeArguments`, the text that stands for each type parameter of
 * its bases.
 */
export class TypeWriter {
  #checker;
  #resolve;
  #publicNames;
  #standInNames = new Map();

  constructor(checker, resolve, publicNames) {
    this.#checker = checker;
    this.#resolve = resolve;
    this.#publicNames = publicNames;
  }

  /** The declaration of a name. Values are a `class`, `function` or `const`; the others are only types. */
  declaration(name, symbol, isValue) {
    const scope = { owner: name, typeArguments: new Map() };
    const [node] = symbol.declarations;
    if (ts.isFunctionDeclaration(node) || ts.isVariableDeclaration(node)) {
      if (!isValue) throw new Error(`${name} is declared as a value, but the code does not export it.`);
      if (ts.isVariableDeclaration(node)) return `const ${name}: ${this.#text(node.type ?? node.initializer, scope)};`;
      return symbol.declarations.map((overload) => `function ${name}${this.#signature(overload, scope)};`).join('\n');
    }
    const head = name + this.#angled(node.typeParameters, scope);
    if (ts.isTypeAliasDeclaration(node)) return `type ${head} = ${this.#text(node.type, scope)};`;
    if (!ts.isClassDeclaration(node) && !ts.isInterfaceDeclaration(node)) {
      throw new Error(`The API report cannot describe ${name}, which is a ${ts.SyntaxKind[node.kind]}.`);
    }
    const bases = this.#bases(symbol, scope);
    const heritage = bases.length > 0 ? `extends ${bases.join(', ')}` : '';
    const members = this.#members(this.#checker.getDeclaredTypeOfSymbol(symbol), scope);
    if (!isValue) return `interface ${head} ${heritage} {\n${members.join('\n')}\n}`;
    const keyword = hasModifier(node, ts.ModifierFlags.Abstract) ? 'abstract class' : 'class';
    return `${keyword} ${head} ${heritage} {\n${[...this.#classSide(symbol, scope), ...members].join('\n')}\n}`;
  }

  /** The declarations of the unexported types that the others have reached. Call it last. */
  unexportedDeclarations() {
    const declarations = [];
    // Writing one may reach more, which the loop then visits too.
    for (const [symbol, name] of this.#standInNames) {
      const text = this.declaration(name, symbol, false);
      // Users cannot make an instance of such a class, as they could of an interface.
      declarations.push(symbol.flags & ts.SymbolFlags.Class ? text.replace(/^interface/, 'declare class') : text);
    }
    return declarations;
  }

  /**
   * The bases to name: exported classes, for which `instanceof` holds, and other packages' types, whose members are not
   * listed. It adds the type arguments of the remaining bases to the scope.
   */
  #bases(symbol, scope) {
    const clauses = symbol.declarations.flatMap((node) => node.heritageClauses ?? []);
    const extended = clauses.filter(({ token }) => token === ts.SyntaxKind.ExtendsKeyword);
    return extended
      .flatMap(({ types }) => types)
      .flatMap((node) => {
        const base = this.#symbolAt(node.expression);
        if (!base.declarations.some(isOurs)) {
          // `Omit<Ours, 'name'>` has only members of ours, which are listed.
          const members = this.#checker.getTypeAtLocation(node).getProperties();
          return members.length > 0 && members.every((member) => member.declarations?.some(isOurs))
            ? []
            : [this.#text(node, scope)];
        }
        this.#bind(base, node.typeArguments, scope);
        const further = this.#bases(base, scope);
        return this.#publicNames.has(base) && base.flags & ts.SymbolFlags.Class ? [this.#text(node, scope)] : further;
      });
  }

  #classSide(symbol, scope) {
    const type = this.#checker.getTypeOfSymbol(symbol);
    const constructors = type.getConstructSignatures().flatMap(({ declaration }) => {
      if (!declaration) return ['constructor();'];
      if (!isOurs(declaration)) return [];
      return isPublic(declaration)
        ? [`constructor${this.#signature(declaration, scope)};`]
        : ['private constructor();'];
    });
    return [...new Set(constructors), ...this.#properties(type, scope).map((member) => `static ${member}`)];
  }

  #members(type, scope) {
    const unnamed = [...type.getCallSignatures(), ...type.getConstructSignatures()]
      .concat(this.#checker.getIndexInfosOfType(type))
      .filter(({ declaration }) => declaration && isOurs(declaration))
      .map(({ declaration }) => this.#text(declaration, scope));
    return [...unnamed, ...this.#properties(type, scope)];
  }

  #properties(type, scope) {
    return type
      .getProperties()
      .map((symbol) => ({
        symbol,
        nodes: (symbol.declarations ?? []).filter((node) => isOurs(node) && isPublic(node)),
      }))
      .filter(({ nodes }) => nodes.length > 0)
      .map((member) => ({ ...member, name: member.nodes[0].name.getText() }))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .flatMap(({ symbol, nodes, name }) => {
        const key = symbol.flags & ts.SymbolFlags.Optional ? `${name}?` : name;
        const [node] = nodes;
        if (ts.isMethodDeclaration(node) || ts.isMethodSignature(node)) {
          return nodes.map((overload) => `${key}${this.#signature(overload, scope)};`);
        }
        const isReadonly = ts.isAccessor(node)
          ? !nodes.some(ts.isSetAccessor)
          : hasModifier(node, ts.ModifierFlags.Readonly);
        const valueType = node.type ?? node.initializer ?? node.parameters[0].type;
        return [`${isReadonly ? 'readonly ' : ''}${key}: ${this.#text(valueType, scope)};`];
      });
  }

  #signature({ typeParameters, parameters, type }, scope) {
    const list = parameters.map((parameter) => this.#text(parameter, scope)).join(', ');
    return `${this.#angled(typeParameters, scope)}(${list})${type ? `: ${this.#text(type, scope)}` : ''}`;
  }

  #angled(nodes, scope) {
    return nodes ? `<${nodes.map((node) => this.#text(node, scope)).join(', ')}>` : '';
  }

  /** The text of any node, without comments. Prettier tidies the spaces and brackets afterwards. */
  #text(node, scope) {
    if (ts.isJSDoc(node)) return '';
    if (ts.isTypeReferenceNode(node)) return this.#reference(node.typeName, node.typeArguments, scope);
    if (ts.isExpressionWithTypeArguments(node)) return this.#reference(node.expression, node.typeArguments, scope);
    if (ts.isImportTypeNode(node) && node.qualifier) return this.#reference(node.qualifier, node.typeArguments, scope);
    if (ts.isTypeQueryNode(node)) return this.#typeOfValue(node, scope);
    if (ts.isTypeLiteralNode(node))
      return `{ ${this.#members(this.#checker.getTypeAtLocation(node), scope).join(' ')} }`;
    if (ts.isToken(node)) return node.getText();
    return node
      .getChildren()
      .map((child) => this.#text(child, scope))
      .join(' ');
  }

  #reference(name, typeArguments, scope) {
    const symbol = this.#symbolAt(name);
    if (symbol.flags & ts.SymbolFlags.TypeParameter) return scope.typeArguments.get(symbol) ?? symbol.name;
    if (this.#publicNames.has(symbol)) return this.#publicNames.get(symbol) + this.#angled(typeArguments, scope);
    if (!symbol.declarations.some(isOurs)) {
      return (ts.isIdentifier(name) ? symbol.name : name.getText()) + this.#angled(typeArguments, scope);
    }
    if (!this.#standInNames.has(symbol)) this.#standInNames.set(symbol, this.#nameAfterPlace(name, scope));
    return this.#standInNames.get(symbol) + this.#angled(typeArguments, scope);
  }

  #nameAfterPlace(reference, { owner }) {
    const place = [];
    for (let node = reference; node; node = node.parent) {
      const isMember = ts.isParameter(node) || ts.isClassElement(node) || ts.isTypeElement(node);
      if (isMember && node.name && ts.isIdentifier(node.name)) place.unshift(node.name.text);
    }
    const stem = `$${[owner.replace(/^\$|\d+$/g, ''), ...place].join('_').split('_').slice(-3).join('_')}`;
    const taken = new Set(this.#standInNames.values());
    let name = stem;
    for (let count = 2; taken.has(name); count++) name = `${stem}${count}`;
    return name;
  }

  #typeOfValue(node, scope) {
    const symbol = this.#symbolAt(node.exprName);
    const [declaration] = symbol.declarations ?? [];
    if (!declaration || !isOurs(declaration) || this.#publicNames.has(symbol)) return node.getText();
    if (ts.isFunctionDeclaration(declaration)) return `{ ${this.#signature(declaration, scope)} }`;
    return `(${this.#text(declaration.type ?? declaration.initializer, scope)})`;
  }

  #bind(base, typeArguments, scope) {
    for (const [index, parameter] of (base.declarations[0].typeParameters ?? []).entries()) {
      const text = this.#text(typeArguments?.[index] ?? parameter.default, scope);
      scope.typeArguments.set(this.#symbolAt(parameter.name), `(${text})`);
    }
  }

  #symbolAt(name) {
    const found = this.#checker.getSymbolAtLocation(name);
    const symbol = found && this.#resolve(found);
    if (!symbol?.declarations) throw new Error(`${name.getSourceFile().fileName} names a missing ${name.getText()}.`);
    return symbol;
  }
}
