// Methods are shelved by id on both sides, and the linter's rules on imports and arithmetic do fire.
import { readdirSync, readFileSync } from 'node:fs';
import { ESLint } from 'eslint';
import typescript from 'typescript-eslint';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { importsOf } from '../scripts/lint/imports.js';
import { BUILDS_ON, methodOf, methodProblem } from '../scripts/lint/layout.js';
import { models } from '../src/index.js';

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => `${folder}/${file.replaceAll('\\', '/')}`);

const [sources, kernelSources] = [filesIn('src'), filesIn('assembly')];
const methodsIn = (files) => [...new Set(files.map(methodOf))].filter((id) => id && id !== 'common').sort();

/** The file that defines each exported kernel. */
const kernelFiles = new Map(
  [...readFileSync('assembly/index.ts', 'utf8').matchAll(/export \{([^}]+)\} from '\.(.+)'/g)].flatMap(
    ([, names, path]) => names.match(/\w+/g).map((name) => [name, `assembly${path}.ts`]),
  ),
);

/** A kernel is named as a property of `kernels`, in a pattern that takes it apart, or in a string for `run` and `step`. */
function kernelsCalledBy(path) {
  const uses = readFileSync(path, 'utf8').matchAll(/kernels\.(\w+)|\{([\w\s,]+)\} = [\w.]*kernels\b|'(\w+)'/g);
  return [...uses].flatMap((use) => use.slice(1).join(' ').match(/\w+/g) ?? []).filter((name) => kernelFiles.has(name));
}

const calls = sources.flatMap((from) =>
  kernelsCalledBy(from).map((name) => ({ from, name, to: kernelFiles.get(name) })),
);

test('src/models has a folder for each model, and no other but common', () => {
  assert.equal(methodsIn(sources), models.map(({ id }) => id).sort());
});

test('each folder of assembly/models has a namesake in src/models', () => {
  const shelved = methodsIn(sources);
  assert.ok(methodsIn(kernelSources).includes('bpmf'));
  assert.equal(
    methodsIn(kernelSources).filter((id) => !shelved.includes(id)),
    [],
  );
});

test('a method’s kernels are called only by it and by the methods that build on it', () => {
  // Code outside the methods may use no more than common/ may.
  const problems = calls.map(({ from, name, to }) => {
    const problem = methodProblem(methodOf(from) ? from : 'src/models/common/', to);
    return problem && `${from} calls ${name}: ${problem}`;
  });
  assert.equal(problems.filter(Boolean), []);
});

/** The two halves of `bprRound`, exported so that its steps and its sampling can be tested apart. */
const FOR_TESTS = ['bprUpdate', 'listTriples'];

test('every exported kernel has a caller', () => {
  const called = new Set(calls.map(({ name }) => name));
  assert.ok(called.has('selectTop'));
  assert.equal(
    [...kernelFiles.keys()].filter((name) => !called.has(name)),
    FOR_TESTS,
  );
});

test('every exception to the rule for methods is needed', () => {
  const imports = [...sources, ...kernelSources].flatMap((from) => importsOf(from).map((to) => ({ from, to })));
  const used = new Set([...imports, ...calls].map(({ from, to }) => `${methodOf(from)} on ${methodOf(to)}`));
  const listed = Object.entries(BUILDS_ON).flatMap(([id, others]) => others.map((other) => `${id} on ${other}`));
  assert.equal(
    listed.filter((pair) => !used.has(pair)),
    [],
  );
});

// Rules that need types would load the whole program.
const linter = new ESLint({ overrideConfig: typescript.configs.disableTypeChecked });

const LINT_CASES = [
  ['bindings/new.ts', "import '../src/base/errors.js';"],
  ['src/base/new.ts', "import '../../bindings/heap.js';", 'imports/layers'],
  ['src/linalg/new.ts', "export type { Id } from '../data/ids.js';", 'imports/layers'],
  ['src/linalg/public/new.ts', "import '../../data/keys.js';"],
  ['src/data/new.ts', "import '../linalg/public/seeds.js';", 'imports/layers'],
  ['src/serving/new.ts', "export type Run = import('../training/run.js').TrainingRun;", 'imports/layers'],
  ['src/io/new.ts', "await import('../evaluation/split.js');", 'imports/layers'],
  ['src/evaluation/new.ts', "export * from '../index.js';", 'imports/layers'],
  ['src/unplaced/new.ts', "import '../base/errors.js';", 'imports/layers'],
  ['assembly/dense/new.ts', "import '../models/common/grid';", 'imports/layers'],
  ['src/models/kpmf/new.ts', "import '../grals/cost.js'; import '../common/grid.js'; import './cost.js';"],
  ['src/models/grals/new.ts', "import '../kpmf/cost.js';", 'imports/methods'],
  ['src/models/als/new.ts', "import '../catalogue.js';", 'imports/methods'],
  ['src/models/common/new.ts', "import '../als/serving.js';", 'imports/methods'],
  ['assembly/models/ease/new.ts', "import '../bpmf/gibbs';", 'imports/methods'],
  ['src/serving/scorer.ts', "export type { Model } from './model.js';", 'imports/no-cycles'],
  ['src/serving/answers.ts', "export type { Shape } from './file/model-file.js';", 'imports/no-cycles'],
  ['assembly/memory.ts', "import './dense/row';", 'imports/no-cycles'],
  ['src/linalg/new.ts', 'Math.cos(1);', 'no-restricted-properties'],
  ['src/multilabel/new.ts', 'Math.asinh(1);', 'no-restricted-properties'],
  ['src/models/als/new.ts', 'Math.sqrt(2);'],
];

for (const [filePath, code, ...rules] of LINT_CASES) {
  test(`the linter ${rules.length > 0 ? 'refuses' : 'allows'} in ${filePath}: ${code}`, async () => {
    const [{ messages }] = await linter.lintText(code, { filePath });
    assert.equal(
      messages.map(({ ruleId, message }) => ruleId ?? message),
      rules,
    );
  });
}

test.run();
