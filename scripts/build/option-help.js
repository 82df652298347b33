// Leaves the options' help out of a bundle. Only `models`, the command and the docs show it, and serving has none of them.
import { readFileSync } from 'node:fs';
import ts from 'typescript';

/** The constructors in src/serving/options.ts, by how they take their description. */
const IN_SPEC = ['integer', 'number', 'boolean', 'choice'];
const AS_FIRST_ARGUMENT = ['regularization', 'learningRate'];

const isCallTo = (names, node) => ts.isCallExpression(node) && names.includes(node.expression.text);
const hasProperty = (object, wanted) => object.properties.some(({ name }) => name?.text === wanted);

function isHelp({ parent }) {
  if (!ts.isPropertyAssignment(parent)) return isCallTo(AS_FIRST_ARGUMENT, parent);
  const object = parent.parent;
  if (parent.name.text === 'rule') return hasProperty(object, 'resolve');
  return parent.name.text === 'description' && isCallTo(IN_SPEC, object.parent);
}

function withEmptyHelp(path, source) {
  const file = ts.createSourceFile(path, source, ts.ScriptTarget.Latest, true);
  const texts = [];
  (function visit(node) {
    const isText = ts.isStringLiteralLike(node) || ts.isTemplateExpression(node);
    if (isText && isHelp(node)) texts.push(node);
    else ts.forEachChild(node, visit);
  })(file);
  return texts.reduceRight((text, node) => `${text.slice(0, node.getStart())}''${text.slice(node.end)}`, source);
}

export const withoutOptionHelp = {
  name: 'without-option-help',
  setup(bundler) {
    bundler.onLoad({ filter: /[\\/]src[\\/].+\.ts$/ }, ({ path }) => {
      const source = readFileSync(path, 'utf8');
      const declaresOptions = path.endsWith('options.ts') || source.includes("options.js'");
      return declaresOptions ? { contents: withEmptyHelp(path, source), loader: 'ts' } : undefined;
    });
  },
};
