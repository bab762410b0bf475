// `.ci/wasm` runs this, with the module of registry/ as its argument.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';

test('the static registry needs no JavaScript', () => {
  const module = new WebAssembly.Module(readFileSync(process.argv[2]));
  assert.deepEqual(WebAssembly.Module.imports(module), []);
  const { run } = new WebAssembly.Instance(module).exports;
  assert.deepEqual([run(1), run(2)], [14, 16]);
});
