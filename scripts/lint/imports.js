// An ESLint plugin for imports between the project's own files. An import of types counts like any other.
import { readFileSync, statSync } from 'node:fs';
import { join, posix, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { layerProblem, methodProblem } from './layout.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** src/ names its TypeScript files by ".js", and assembly/ by no ending. */
const resolve = (from, specifier) => `${posix.join(posix.dirname(from), specifier).replace(/\.js$/, '')}.ts`;

const isOwn = (specifier) => typeof specifier === 'string' && specifier.startsWith('.') && !specifier.endsWith('.json');

const parsed = new Map();

/** The files that one on disk imports. An editor lints for hours, so a changed file is read again. */
export function importsOf(path) {
  const modified = statSync(join(ROOT, path), { throwIfNoEntry: false })?.mtimeMs;
  if (modified === undefined) return [];
  if (parsed.get(path)?.modified !== modified) {
    const { importedFiles } = ts.preProcessFile(readFileSync(join(ROOT, path), 'utf8'));
    const specifiers = importedFiles.map(({ fileName }) => fileName).filter(isOwn);
    parsed.set(path, { modified, imports: specifiers.map((specifier) => resolve(path, specifier)) });
  }
  return parsed.get(path).imports;
}

/** A search for chains of imports that end at `goal`. It passes over the files that earlier searches have reached. */
function chainsTo(goal) {
  const visited = new Set();
  return function chainFrom(path) {
    if (path === goal) return [goal];
    if (visited.has(path)) return undefined;
    visited.add(path);
    for (const next of importsOf(path)) {
      const rest = chainFrom(next);
      if (rest) return [path, ...rest];
    }
    return undefined;
  };
}

/** `judge` takes the file being linted, and gives a function that says what is wrong with importing another. */
const importRule = (judge) => ({
  meta: { type: 'problem', schema: [] },
  create(context) {
    const from = relative(ROOT, context.filename).replaceAll(sep, '/');
    const problemWith = judge(from);
    function check({ source, argument }) {
      const node = source ?? argument?.literal;
      const message = isOwn(node?.value) && problemWith(resolve(from, node.value));
      if (message) context.report({ node, message });
    }
    return { 'ImportDeclaration, ImportExpression, TSImportType, ExportNamedDeclaration, ExportAllDeclaration': check };
  },
});

export const importRules = {
  rules: {
    layers: importRule((from) => (to) => layerProblem(from, to)),
    methods: importRule((from) => (to) => methodProblem(from, to)),
    'no-cycles': importRule((from) => {
      const chainFrom = chainsTo(from);
      return (to) => {
        const chain = chainFrom(to);
        return chain && `This import closes a cycle: ${[from, ...chain].join(' → ')}.`;
      };
    }),
  },
};
