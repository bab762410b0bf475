// `.ci/wasm browser` runs this, with the folder of the linter's module as its argument.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { test } from 'node:test';

const PAGE = `<!doctype html><script type="module">
  const lint = async () => {
    const linter = await import('./linter_web.js');
    await linter.default();
    return linter.check('# Title\\n\\n### Deep\\n');
  };
  fetch('/', { method: 'POST', body: JSON.stringify(await lint().catch(String)) });
</script>`;

const FILES = new Map([
  ['/', ['text/html', PAGE]],
  ['/linter_web.js', ['text/javascript', readFileSync(join(process.argv[2], 'linter_web.js'))]],
  ['/linter_web_bg.wasm', ['application/wasm', readFileSync(join(process.argv[2], 'linter_web_bg.wasm'))]],
]);

const OFFLINE = ['background-networking', 'component-update', 'quic', 'sync'].map((what) => `--disable-${what}`);

test('the linter checks a text in Chromium', async () => {
  const server = createServer(async (request, response) => {
    if (request.method === 'POST') server.emit('outcome', await json(request));
    const [type, content] = FILES.get(request.url) ?? [];
    response.writeHead(type ? 200 : 404, { 'content-type': type ?? 'text/plain' }).end(content);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const profile = mkdtempSync(join(tmpdir(), 'chromium-'));
  const flags = ['--headless', '--disable-gpu', '--no-first-run', `--user-data-dir=${profile}`, ...OFFLINE];
  // As root, Chromium starts only without its sandbox.
  if (process.getuid?.() === 0) flags.push('--no-sandbox');
  const browser = spawn('chromium', [...flags, `http://127.0.0.1:${server.address().port}/`], { stdio: 'ignore' });
  const ended = once(browser, 'exit').then(([code]) => [`Chromium ended with ${code}`]);
  try {
    const [outcome] = await Promise.race([once(server, 'outcome'), ended]);
    assert.deepEqual(outcome, ['3:1: warning[heading-increment] h3 follows h1']);
  } finally {
    server.close().closeAllConnections();
    browser.kill();
    await ended;
    rmSync(profile, { recursive: true, maxRetries: 10 });
  }
});
