import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

/** What each folder may import besides itself. Imports run one way. */
const layers = {
  support: [],
  compiler: ['support'],
  engine: ['support'],
  traces: ['support'],
  models: ['support', 'compiler', 'engine'],
  replay: ['support', 'compiler', 'engine', 'models', 'traces'],
  studies: ['support', 'engine', 'models', 'traces', 'replay'],
  cli: ['support', 'compiler', 'engine', 'models', 'traces', 'replay', 'studies'],
};

const oneWayImports = Object.entries(layers).map(([folder, allowed]) => {
  const banned = [...Object.keys(layers), 'bench', 'test'].filter(
    (other) => other !== folder && !allowed.includes(other),
  );
  const pattern = {
    regex: `^(\\.\\./)+(${banned.join('|')})/`,
    message: `${folder} may import only: ${allowed.join(', ') || 'itself'}.`,
  };
  return {
    files: [`${folder}/**/*.ts`],
    rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] },
  };
});

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    files: ['**/*.ts'],
    ignores: ['test/**'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['**/*.js', '**/*.mjs'],
    languageOptions: { globals: { process: 'readonly', console: 'readonly' } },
  },
  oneWayImports,
);
