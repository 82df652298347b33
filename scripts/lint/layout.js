// Which folders may depend on which. The linter holds imports to this, and test/layout.test.js the calls of kernels.

/** Lowest first. A folder may import itself and the layers before its own. The longest name that matches a file holds it. */
const LAYERS = [
  ['assembly/'],
  ['assembly/models/'],
  ['assembly/multilabel/'],
  ['assembly/index.ts'],
  ['src/base/'],
  ['bindings/'],
  ['src/linalg/'],
  ['src/data/'],
  // lowrank/kernels checks a caller's arrays and seeds, so it lies above the algebra that it exposes.
  ['src/serving/', 'src/linalg/public/'],
  ['src/training/'],
  ['src/models/'],
  ['src/completion/', 'src/multilabel/'],
  ['src/evaluation/', 'src/io/'],
  ['src/distributed/'],
  // The package's entries.
  ['src/'],
  ['src/cli/'],
];

/** A method uses its own folder and common/, in src/models and assembly/models alike. These also use other methods. */
export const BUILDS_ON = {
  auto: [
    'bpmf',
    'ease',
    'ials',
    'item-knn',
    'item-ridge',
    'popular',
    'recent-popular',
    'sequence-factors',
    'sgd',
    'spectral',
    'transitions',
  ],
  'bpr-knn': ['bpr'],
  'student-langevin': ['bpmf'],
  'cpr-plsa': ['plsa'],
  ease: ['item-ridge'],
  'gaussian-plsa': ['plsa'],
  gpmf: ['grals'],
  kpmf: ['grals'],
  pcrl: ['poisson'],
};

function placeOf(path) {
  const places = LAYERS.flatMap((folders, layer) => folders.map((folder) => ({ folder, layer })));
  return places.filter(({ folder }) => path.startsWith(folder)).sort((a, b) => b.folder.length - a.folder.length)[0];
}

/** The folder of src/models or assembly/models that holds a file: a method's id, or "common". */
export const methodOf = (path) => path.match(/^(?:src|assembly)\/models\/([^/]+)\//)?.[1];

/** Why one file may not use another by the rule for methods, if it may not. Paths start at the root. */
export function methodProblem(from, to) {
  const [user, used] = [methodOf(from), methodOf(to)];
  if (!user || !/^\w+\/models\//.test(to)) return undefined;
  if ([user, 'common', ...(BUILDS_ON[user] ?? [])].includes(used)) return undefined;
  return user === 'common'
    ? `common/ serves every method, so it may not use ${to}.`
    : `${user} may not use ${to}. Move what they share to common/, or list it in BUILDS_ON in scripts/lint/layout.js.`;
}

/** Why one file may not import another by the rule for layers, if it may not. */
export function layerProblem(from, to) {
  const [own, other] = [placeOf(from), placeOf(to)];
  if (own.folder === 'src/' && from.split('/').length > 2) return 'Give this folder a layer in scripts/lint/layout.js.';
  if (!other || other.folder === own.folder || other.layer < own.layer) return undefined;
  return `Imports point one way: ${own.folder} may not import ${to}.`;
}
