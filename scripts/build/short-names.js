// The property names that a minified lowrank/serve may shorten. A minifier leaves them all, since it cannot tell which
// are read from outside. Those that only ever name the bundle's own methods and fields are not.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import ts from 'typescript';

/** Every member of the language's and the browser's objects. */
function builtInNames() {
  const folder = dirname(createRequire(import.meta.url).resolve('typescript'));
  const files = readdirSync(folder).filter((file) => /^lib\.(es|dom).*\.d\.ts$/.test(file));
  return files.flatMap((file) => readFileSync(join(folder, file), 'utf8').match(/\w+(?=\??[(<:])/g) ?? []);
}

/** Minifying has renamed the classes, so a public one is known by a member. */
const PUBLIC_MEMBERS = ['recommendAll'];

function classOf(node) {
  return ts.isClassLike(node) || !node.parent ? node : classOf(node.parent);
}

const isPublic = (node) => classOf(node).members?.some(({ name }) => PUBLIC_MEMBERS.includes(name?.text));

/** `defined` or `used` for a method or a field of `this`, and `data` for any other mention of a property. */
function roleOf(name) {
  const { parent } = name;
  if (ts.isStringLiteralLike(name)) return 'data';
  if (ts.isBindingElement(parent)) return (parent.propertyName ?? parent.name) === name ? 'data' : undefined;
  if (parent.name !== name) return undefined;
  if (ts.isPropertyAccessExpression(parent)) {
    if (parent.expression.kind === ts.SyntaxKind.ThisKeyword) return isPublic(parent) ? 'data' : 'defined';
    return ts.isCallExpression(parent.parent) && parent.parent.expression === parent ? 'used' : 'data';
  }
  if (ts.isPropertyAssignment(parent)) return ts.isArrowFunction(parent.initializer) ? 'used' : 'data';
  if (ts.isShorthandPropertyAssignment(parent)) return 'data';
  if (!ts.isClassElement(parent)) return undefined;
  return ts.isClassLike(parent.parent) && isPublic(parent) ? 'data' : 'defined';
}

/** A pattern for esbuild's `mangleProps`. No name in `kept` matches it. */
export function ownNamesIn(code, kept) {
  const names = { defined: new Set(), used: new Set(), data: new Set([...builtInNames(), ...kept]) };
  (function visit(node) {
    if (ts.isIdentifier(node) || ts.isStringLiteralLike(node)) names[roleOf(node)]?.add(node.text);
    ts.forEachChild(node, visit);
  })(ts.createSourceFile('bundle.js', code, ts.ScriptTarget.Latest, true));
  return new RegExp(`^(${[...names.defined].filter((name) => !names.data.has(name)).join('|')})$`);
}
