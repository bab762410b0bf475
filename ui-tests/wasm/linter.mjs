// `.ci/wasm` runs this, with the JavaScript that loads the linter's module as its argument.

import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { test } from 'node:test';

const { check } = createRequire(import.meta.url)(resolve(process.argv[2]));

test('the rules of both crates, which only Cargo.toml names, check a string', () => {
  const text = `# Title\n\n### Deep\n\n${'word '.repeat(24)}end\n`;
  const expected = [
    '3:1: warning[heading-increment] h3 follows h1',
    '5:101: warning[line-length] 123 characters, over the limit of 100',
  ];
  // The second call finds the lists made.
  for (const _ of [1, 2]) assert.deepEqual(check(text), expected);
});

test('a good text has no findings', () => assert.deepEqual(check('# Title\n'), []));
