// Leaves out of lowrank/serve what a bundler keeps because it is a member of something in use: methods that no code
// calls, and what options say to training and to the docs.
import { readFileSync } from 'node:fs';
import ts from 'typescript';

/** The constructors in src/serving/options.ts. The first take a spec, and the others a description first. */
const OF_SPEC = ['integer', 'number', 'boolean', 'choice'];
const OF_DESCRIPTION = ['regularization', 'learningRate'];
const OTHERS = ['rank', 'iterations'];

/** Their methods are called by users, or by the language. */
const PUBLIC_CLASSES = ['Model'];
const IMPLICIT_METHODS = ['valueOf', 'toString', 'toJSON', 'next', 'then'];

const parse = (path, source) => ts.createSourceFile(path, source, ts.ScriptTarget.Latest, true);
const isCallTo = (names, node) => ts.isCallExpression(node) && names.includes(node.expression.text);

const isObjectMethod = (node) => ts.isMethodDeclaration(node) && ts.isObjectLiteralExpression(node.parent);

/** Every name by which this code could reach a property. A method of an object does not keep its own name alive. */
export function namesReadIn(code) {
  const names = new Set();
  (function visit(node, method) {
    if (ts.isPropertyAccessExpression(node)) names.add(node.name.text === method ? undefined : node.name.text);
    else if (ts.isBindingElement(node)) names.add((node.propertyName ?? node.name).text);
    else if (ts.isStringLiteralLike(node)) names.add(node.text);
    ts.forEachChild(node, (child) => visit(child, isObjectMethod(node) ? node.name.text : method));
  })(parse('bundle.js', code));
  return names;
}

function isUncalled(node, isRead) {
  if (!(ts.isMethodDeclaration(node) || ts.isGetAccessor(node)) || !ts.isIdentifier(node.name)) return false;
  const overrides = node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.OverrideKeyword);
  const isExposed = PUBLIC_CLASSES.includes(node.parent.name?.text) || IMPLICIT_METHODS.includes(node.name.text);
  return !overrides && !isExposed && !isRead(node.name.text);
}

const isSpec = ({ parent, properties }) =>
  isCallTo(OF_SPEC, parent) ||
  properties.some(
    (first) => ts.isSpreadAssignment(first) && isCallTo([...OF_SPEC, ...OF_DESCRIPTION, ...OTHERS], first.expression),
  );

/** Loading asks only whether a default is a rule, so an empty object stands for one. */
function isForTraining({ parent, name }) {
  if (!ts.isObjectLiteralExpression(parent) || !name) return false;
  const names = parent.properties.map((property) => property.name?.text);
  if (names.includes('rule') && names.includes('resolve')) return true;
  return ['description', 'search'].includes(name.text) && isSpec(parent);
}

/** The text that takes the place of a node, if it goes. */
function replacementOf(node, isRead) {
  const { parent } = node;
  if (isCallTo(OF_DESCRIPTION, parent) && [0, 2].includes(parent.arguments.indexOf(node))) return '0';
  const isMember = parent.properties?.includes(node) || parent.members?.includes(node);
  return isMember && (isForTraining(node) || isUncalled(node, isRead)) ? '' : undefined;
}

function withoutUnused(path, source, isRead) {
  const edits = [];
  ts.forEachChild(parse(path, source), function visit(node) {
    const text = replacementOf(node, isRead);
    if (text === undefined) return void ts.forEachChild(node, visit);
    const hasComma = text === '' && source[node.end] === ',';
    edits.push({ begin: node.getStart(), end: node.end + Number(hasComma), text });
  });
  return edits.reduceRight((edited, { begin, end, text }) => edited.slice(0, begin) + text + edited.slice(end), source);
}

/** `isRead` says whether the bundle reads a property of that name. */
export const withoutUnusedMembers = (isRead) => ({
  name: 'without-unused-members',
  setup(bundler) {
    bundler.onLoad({ filter: /[\\/](src|bindings)[\\/].+\.ts$/ }, ({ path }) =>
      /[\\/]generated[\\/][\w-]+\.ts$/.test(path)
        ? undefined
        : { contents: withoutUnused(path, readFileSync(path, 'utf8'), isRead), loader: 'ts' },
    );
  },
});
