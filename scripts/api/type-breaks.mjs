// Compares two type reports. Whatever the old one had must still be there, and only these additions are allowed:
//
// - a name, an overload, an optional member or an optional parameter;
// - a required member, in a type that users only receive;
// - any alternative in a union that users give, and a further literal or object in such a union that they receive;
// - a branch of a conditional type that only a new member can select.
//
// Anything else is a break, even where a person could tell that it is harmless.
import ts from 'typescript';
import {
  childrenOf,
  groupByName,
  hasModifier,
  isOptional,
  isUnexported,
  nameOf,
  oneLine,
  parseReport,
  Type,
} from './parsed-report.mjs';

/** Which way a value travels: to the user's code, or from it. A parameter travels against its function. */
const RECEIVED = 'received';
const GIVEN = 'given';
const opposite = (direction) => (direction === RECEIVED ? GIVEN : RECEIVED);

/** The places where the new report breaks code that was written for the old one, each with the reason. */
export function typeBreaks(oldText, newText) {
  return new Comparison(parseReport(oldText), parseReport(newText)).breaks();
}

/** Each method that compares returns a list of breaks, which is empty if the new type will do for the old. */
class Comparison {
  #old;
  #new;
  /** The directions in which each exported type is used. */
  #uses = new Map();
  /** The pairs being compared, so that a type which contains itself ends the descent. */
  #underWay = [];

  constructor(oldReport, newReport) {
    this.#old = oldReport;
    this.#new = newReport;
  }

  breaks() {
    const breaks = [];
    const types = [];
    for (const [specifier, names] of this.#old.modules) {
      for (const [name, [node]] of names) {
        const [successor] = this.#new.modules.get(specifier)?.get(name) ?? [];
        if (!successor) breaks.push(`${name} is gone from '${specifier}'`);
        else if (ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node)) types.push(name);
        else if (successor.kind !== node.kind) breaks.push(`${name} is no longer the same kind of value`);
        else this.#use(name, RECEIVED);
      }
    }
    // Comparing one name finds uses of more, which the loop then visits too.
    const compareUses = () => {
      for (const use of this.#uses.values()) use.breaks ??= this.#exported(use.name, use.direction);
    };
    compareUses();
    for (const name of types) {
      const isUsed = [...this.#uses.values()].some((use) => use.name === name);
      if (!isUsed) this.#use(name, RECEIVED);
    }
    compareUses();
    return [...new Set([...breaks, ...[...this.#uses.values()].flatMap((use) => use.breaks)])];
  }

  #use(name, direction) {
    const [node] = this.#old.declarations.get(name) ?? [];
    if (!node || !this.#new.declarations.has(name)) return;
    // Users hand back our instances, and do not make their own.
    if (ts.isClassDeclaration(node) && direction === GIVEN) return;
    const key = `${name} ${direction}`;
    if (!this.#uses.has(key)) this.#uses.set(key, { name, direction });
  }

  #exported(name, direction) {
    const typesOf = (report) => report.declarations.get(name).map((node) => new Type(report, node));
    return this.#eachHasMatch(typesOf(this.#old), typesOf(this.#new), direction, name);
  }

  /** For overloads and alternatives: each old one needs a new one that will do for it. */
  #eachHasMatch(olds, news, direction, place) {
    return olds.flatMap((old) => {
      // Trying every pair would also record uses that do not exist.
      const alike = news.filter(({ node }) => oneLine(node) === oneLine(old.node));
      const candidates = alike.length > 0 ? alike : news;
      if (candidates.length === 1) return this.#compare(old, candidates[0], direction, place);
      const isKept = candidates.some((each) => this.#compare(old, each, direction, place).length === 0);
      return isKept ? [] : [`${place} has lost ${oneLine(old.node)}`];
    });
  }

  #compare(oldType, newType, direction, place) {
    const old = oldType.resolved();
    const now = this.#asOldCodeSeesIt(newType);
    if (this.#underWay.some((pair) => pair.old === old.node && pair.now === now.node)) return [];
    this.#underWay.push({ old: old.node, now: now.node });
    const breaks = this.#compareResolved(old, now, direction, place);
    this.#underWay.pop();
    return breaks;
  }

  #compareResolved(old, now, direction, place) {
    if (ts.isUnionTypeNode(old.node) || ts.isUnionTypeNode(now.node)) return this.#union(old, now, direction, place);
    if (old.name !== undefined && old.name === now.name) this.#use(old.name, direction);
    else if (old.definition() || now.definition()) {
      return this.#compare(old.definition() ?? old, now.definition() ?? now, direction, place);
    }
    if (old.sort === 'object' && now.sort === 'object') {
      return this.#object(old, now, ts.isClassDeclaration(old.node) ? RECEIVED : direction, place);
    }

    const changed = [`${place} changed from ${oneLine(old.node)} to ${oneLine(now.node)}`];
    if (old.node.kind !== now.node.kind || old.node.operator !== now.node.operator) return changed;
    if (ts.isFunctionLike(old.node)) return this.#signature(old, now, direction, place);
    if (ts.isPropertySignature(old.node) || ts.isPropertyDeclaration(old.node) || ts.isParameter(old.node)) {
      return this.#compare(old.at(old.node.type), now.at(now.node.type), direction, place);
    }
    const oldParts = childrenOf(old.node);
    const newParts = childrenOf(now.node);
    if (oldParts.length !== newParts.length) return changed;
    if (oldParts.length === 0) return oneLine(old.node) === oneLine(now.node) ? [] : changed;
    // To give a key of a type is to rely on the type having it, as one does with a type that is received.
    const inner = old.node.operator === ts.SyntaxKind.KeyOfKeyword ? opposite(direction) : direction;
    return oldParts.flatMap((part, index) => this.#compare(old.at(part), now.at(newParts[index]), inner, place));
  }

  #union(old, now, direction, place) {
    const olds = old.alternatives();
    const news = now.alternatives().flatMap((each) => this.#asOldCodeSeesIt(each).alternatives());
    const lost = this.#eachHasMatch(olds, news, direction, place);
    if (lost.length > 0 || direction === GIVEN) return lost;
    const isExpected = (added) =>
      (olds.length > 1 && added.sort && olds.some(({ sort }) => sort === added.sort)) ||
      olds.some(({ node }) => oneLine(node) === oneLine(added.node)) ||
      olds.some((each) => this.#compare(each, added, direction, place).length === 0);
    return news.filter((each) => !isExpected(each)).map(({ node }) => `${place} may now be ${oneLine(node)}`);
  }

  #object(old, now, direction, place) {
    const basesOf = (type) => (type.node.heritageClauses?.[0].types ?? []).map((node) => type.at(node));
    const breaks = [
      ...this.#eachHasMatch(basesOf(old), basesOf(now), direction, place),
      ...this.#typeParameters(old, now, direction, place),
      ...this.#newRestrictions(old.node, now.node, place),
    ];
    const oldMembers = groupByName(old.node.members);
    const newMembers = groupByName(now.node.members);
    for (const [name, olds] of oldMembers) {
      const member = `${place}.${name}`;
      const news = newMembers.get(name);
      if (!news) {
        breaks.push(`${member} is gone`);
        continue;
      }
      const oldTypes = olds.map((node) => old.at(node));
      const newTypes = news.map((node) => now.at(node));
      breaks.push(
        ...this.#optionality(olds[0], news[0], direction, member),
        ...this.#newRestrictions(olds[0], news[0], member),
        ...this.#eachHasMatch(oldTypes, newTypes, direction, member),
      );
    }
    for (const [name, [node]] of newMembers) {
      if (direction === GIVEN && !oldMembers.has(name) && !isOptional(node)) {
        breaks.push(`${place}.${name} is new and required`);
      }
    }
    return breaks;
  }

  #signature(old, now, direction, place) {
    const breaks = this.#typeParameters(old, now, direction, place);
    for (const [index, parameter] of old.node.parameters.entries()) {
      const name = `${place}(${parameter.name.getText()})`;
      const successor = now.node.parameters[index];
      if (!successor) breaks.push(`${name} is gone`);
      else {
        breaks.push(
          ...this.#optionality(parameter, successor, opposite(direction), name),
          ...this.#compare(old.at(parameter), now.at(successor), opposite(direction), name),
        );
      }
    }
    for (const added of now.node.parameters.slice(old.node.parameters.length)) {
      if (direction === RECEIVED && !isOptional(added)) {
        breaks.push(`${place}(${added.name.getText()}) is new and required`);
      }
    }
    if (old.node.type) breaks.push(...this.#compare(old.at(old.node.type), now.at(now.node.type), direction, place));
    return breaks;
  }

  #typeParameters(old, now, direction, place) {
    const olds = old.node.typeParameters ?? [];
    const news = now.node.typeParameters ?? [];
    if (news.length < olds.length || news.slice(olds.length).some((added) => !added.default)) {
      return [`${place} has other type parameters`];
    }
    return olds.flatMap((node, index) => this.#compare(old.at(node), now.at(news[index]), opposite(direction), place));
  }

  #optionality(old, now, direction, place) {
    if (direction === GIVEN) return isOptional(old) && !isOptional(now) ? [`${place} is now required`] : [];
    return !isOptional(old) && isOptional(now) ? [`${place} may now be missing`] : [];
  }

  #newRestrictions(old, now, place) {
    return [ts.SyntaxKind.ReadonlyKeyword, ts.SyntaxKind.PrivateKeyword, ts.SyntaxKind.AbstractKeyword]
      .filter((kind) => hasModifier(now, kind) && !hasModifier(old, kind))
      .map((kind) => `${place} is now ${ts.tokenToString(kind)}`);
  }

  /** A new type without the branches that old code cannot select. */
  #asOldCodeSeesIt(newType) {
    const type = newType.resolved();
    const isNewBranch = ts.isConditionalTypeNode(type.node) && this.#needsNewMember(type.node.extendsType);
    return isNewBranch ? this.#asOldCodeSeesIt(type.at(type.node.falseType)) : type;
  }

  /** Whether this test of a conditional type asks for a member that an exported type has gained, and no old test did. */
  #needsNewMember(test) {
    if (!ts.isTypeLiteralNode(test)) return false;
    if (this.#old.text.includes(`extends ${test.getText()}`)) return false;
    const has = (report, owner, name) =>
      report.declarations.get(owner)?.[0].members?.some((each) => nameOf(each) === name);
    const isGained = (name) =>
      [...this.#old.declarations.keys()].some(
        (owner) => !isUnexported(owner) && has(this.#new, owner, name) && !has(this.#old, owner, name),
      );
    return test.members.some((member) => !isOptional(member) && isGained(nameOf(member)));
  }
}
