// Derives the host's view of the kernels from their source, so that a changed signature is a type error.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';

const arrays = ['Csr', 'DoubleMatrix', 'Doubles', 'Floats', 'Ints', 'Matrix'];
const scalars = { i32: 'number', u32: 'number', f32: 'number', f64: 'number', Key: 'number', bool: 'boolean' };

const statements = (path) =>
  ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest, true).statements;

function exportedFunctions(entry) {
  return statements(entry)
    .filter(ts.isExportDeclaration)
    .flatMap(({ moduleSpecifier, exportClause }) => {
      const declared = statements(join(dirname(entry), `${moduleSpecifier.text}.ts`)).filter(ts.isFunctionDeclaration);
      return exportClause.elements.map((wanted) => declared.find(({ name }) => name.text === wanted.name.text));
    });
}

function classesUnder(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.ts'));
  const classes = files.flatMap((file) => statements(join(folder, file)).filter(ts.isClassDeclaration));
  return new Map(classes.map((declaration) => [declaration.name.text, declaration]));
}

/** The source of bindings/generated/kernels.ts, for the `wanted` kernels and the structs that they take. */
export function kernelTypes(entry, wanted = () => true) {
  const classes = classesUnder(dirname(entry));
  const structs = new Map();
  const usedArrays = new Set();

  function hostType(node) {
    const [name, nullable] = node.getText().split(' | ');
    if (name in scalars) return scalars[name];
    if (arrays.includes(name)) usedArrays.add(name);
    else if (!structs.has(name)) structs.set(name, classes.get(name).members.filter(ts.isPropertyDeclaration));
    return (arrays.includes(name) ? name : `Struct<'${name}'>`) + (nullable ? ' | null' : '');
  }
  const typed = ({ name, type }) => `${name.text}: ${hostType(type)}`;

  const exported = exportedFunctions(entry);
  // The compiler would keep one of the two without a word.
  const twin = exported.find(({ name }, at) => exported.findIndex((other) => other.name.text === name.text) < at);
  if (twin) throw new Error(`Two kernels are exported as ${twin.name.text}.`);

  const kernels = exported
    .filter(({ name }) => wanted(name.text))
    .map(({ name, parameters, type }) => {
      const result = type.getText() === 'void' ? 'void' : 'number';
      return `  ${name.text}(${parameters.map(typed).join(', ')}): ${result};`;
    });
  const fields = [];
  const layouts = [];
  // Naming a struct's fields can discover further structs, which the iterator then reaches.
  for (const [name, members] of structs) {
    fields.push(`  ${name}: { ${members.map(typed).join('; ')} };`);
    const layout = members.map((member) => {
      const type = member.type.getText();
      if (['f64', 'Key', 'bool'].includes(type))
        throw new Error(`${name}.${member.name.text}: struct fields take 32 bits`);
      return `${member.name.text}: '${type === 'f32' ? 'float' : 'word'}'`;
    });
    layouts.push(`  ${name}: { ${layout.join(', ')} },`);
  }
  return [
    `import type { ${[...usedArrays].join(', ')}, Struct } from '../arrays.js';`,
    `export interface Kernels {\n${kernels.join('\n')}\n}`,
    `export interface StructFields {\n${fields.join('\n')}\n}`,
    `export const structLayouts = {\n${layouts.join('\n')}\n} as const;`,
  ].join('\n');
}
