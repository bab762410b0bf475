// `.ci/wasm-calls` runs this, with a module that has extensions and one that has no linkhost.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

const [CALLS, ROUNDS] = [1_000_000, 31];

const load = (path) => new WebAssembly.Instance(new WebAssembly.Module(readFileSync(path))).exports;
const modules = process.argv.slice(2).map(load);
assert.equal(modules[0].count(), 300);

// Each module gets a loop of its own, so that the engine optimises both alike.
const LOOP = `let sum = 0; for (let n = 0; n < ${CALLS}; n++) sum = add(sum, 1); return sum;`;
const sides = modules.map(({ add }, side) => ({ add, loop: new Function('add', `${LOOP} // ${side}`), times: [] }));
for (let round = 0; round < ROUNDS; round++) {
  for (const { add, loop, times } of sides) {
    const began = performance.now();
    assert.equal(loop(add), CALLS);
    times.push(((performance.now() - began) * 1e6) / CALLS);
  }
}

const [own, peer] = sides.map(({ times }) => times.sort((a, b) => a - b)[ROUNDS >> 1]);
const ratio = `${(own / peer).toFixed(2)}×`;
console.log(`a call takes ${own.toFixed(2)} ns with 300 extensions, and ${peer.toFixed(2)} ns without linkhost: ${ratio}`);
