// `.ci/wasm` runs this, with the module of registry/ as its argument.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';

const module = new WebAssembly.Module(readFileSync(process.argv[2]));

test('the static registry needs no JavaScript', () => {
  assert.deepEqual(WebAssembly.Module.imports(module), []);
  const { run } = new WebAssembly.Instance(module).exports;
  assert.deepEqual([run(1), run(2)], [14, 16]);
});

test('each export is an identifier, which a bundler can paste into JavaScript', () => {
  const names = WebAssembly.Module.exports(module).map(({ name }) => name);
  assert.ok(names.some((name) => name.includes('linkhost')));
  names.forEach((name) => assert.match(name, /^[a-z_]\w*$/i));
});

for (const first of ['run', 'construct']) {
  test(`the constructors of other crates run once, when the first call is \`${first}\``, () => {
    const { exports } = new WebAssembly.Instance(module);
    exports[first](1);
    assert.deepEqual([exports.run(1), exports.run(2), exports.constructions()], [14, 16, 1]);
  });
}
