// `.ci/platforms wasi` runs this, with the module of examples/convert as its argument.

import assert from 'node:assert/strict';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { WASI } from 'node:wasi';

const module = new WebAssembly.Module(readFileSync(process.argv[2]));

function convert(...args) {
  const folder = mkdtempSync(join(tmpdir(), 'wasi-'));
  const stdout = openSync(join(folder, 'output'), 'w');
  try {
    const preopens = { '/': 'examples/convert' };
    const wasi = new WASI({ version: 'preview1', args: ['convert', ...args], preopens, stdout, returnOnExit: true });
    assert.equal(wasi.start(new WebAssembly.Instance(module, wasi.getImportObject())), 0);
    return readFileSync(join(folder, 'output'), 'utf8');
  } finally {
    closeSync(stdout);
    rmSync(folder, { recursive: true });
  }
}

test('the formats, which only Cargo.toml names, are found in order', () => {
  const ids = convert('--list').match(/(?<=^  )\S+/gm);
  assert.deepEqual(ids, ['csv', 'json', 'toml', 'csv', 'json', 'toml', 'drop-nulls', 'sort-keys']);
});

test('a file is converted', () => {
  const planets = JSON.parse(convert('/planets.csv', '--to', 'json'));
  assert.deepEqual(planets.map(({ name }) => name), ['Earth', 'Neptune']);
});
