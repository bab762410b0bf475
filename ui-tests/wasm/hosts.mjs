// `.ci/wasm` runs this, with the JavaScript that loads the module of src/ as its argument.

import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { test } from 'node:test';
import { setTimeout as afterOtherEvents } from 'node:timers/promises';

const require = createRequire(import.meta.url);
const NO_LIMIT = Infinity;

/** A new instance of the module, so that no test sees another's state. */
function instantiate() {
  const path = require.resolve(resolve(process.argv[2]));
  delete require.cache[path];
  return require(path);
}

/** Runs a test on the hosts in src/, which must leave no timer to keep node alive. */
function hostTest(name, body) {
  test(name, async () => {
    const [notes, heard] = [[], new EventEmitter()];
    globalThis.note = (text) => notes.push(text) && heard.emit(text);
    await body(instantiate(), notes, (text) => once(heard, text));
    await afterOtherEvents();
    await afterOtherEvents();
    assert.ok(!process.getActiveResourcesInfo().includes('Timeout'));
  });
}

for (const id of ['waits', 'spins']) {
  hostTest(`a hook that ${id} is stopped at its time limit`, async ({ start }) => {
    const began = performance.now();
    const host = await start(id, 30);
    assert.ok(performance.now() - began >= 30);
    assert.match(host.problems().join(), /^error\[TimedOut\].*`on_load` did not finish within 30ms/);
  });
}

for (const limit of [60_000, 2 ** 32, NO_LIMIT]) {
  hostTest(`a hook waits for JavaScript under a limit of ${limit} ms`, async (hosts) => {
    const starting = hosts.start('waits', limit);
    await afterOtherEvents();
    hosts.open_gate();
    const host = await starting;
    assert.deepEqual(host.problems(), []);
    await host.shutdown();
  });
}

hostTest('tasks share the event loop, and shutdown drops them first', async (hosts, notes, hear) => {
  const host = await hosts.start('works', NO_LIMIT);
  setTimeout(hosts.open_gate);
  await hear('task ran');
  await host.shutdown();
  assert.deepEqual(notes, ['task ran', 'task dropped', 'unloaded', 'cleaned up']);
});

hostTest('a service is told of the stop, and awaited before the unload', async (hosts, notes, hear) => {
  const host = await hosts.start('serves', NO_LIMIT);
  await Promise.all([hear('told').then(hosts.open_gate), host.shutdown()]);
  assert.deepEqual(notes, ['told', 'drained', 'unloaded']);
});

hostTest('a service that does not end is dropped at the time limit', async ({ start }, notes) => {
  const host = await start('serves', 30);
  await assert.rejects(host.shutdown(), /TimedOut/);
  assert.deepEqual(notes, ['told', 'unloaded']);
});

/** Has the clock move only between events, as it does on Cloudflare Workers. */
function withStillClock(body) {
  return async (...parts) => {
    const real = performance.now.bind(performance);
    let now = real();
    const ticks = setInterval(() => (now = real()));
    performance.now = () => now;
    try {
      await body(...parts);
    } finally {
      delete performance.now;
      clearInterval(ticks);
    }
  };
}

hostTest('a busy task gives way where the clock stands still', withStillClock(async (hosts, notes, hear) => {
  const host = await hosts.start('works', NO_LIMIT);
  setTimeout(hosts.open_gate);
  await hear('task ran');
  await host.shutdown();
}));

hostTest('a busy hook meets its time limit where the clock stands still', withStillClock(async ({ start }) => {
  assert.match((await start('spins', 30)).problems().join(), /^error\[TimedOut\]/);
}));

hostTest('the constructors of other crates run once, as the module loads', async (hosts) => {
  assert.equal(hosts.times_constructed(), 1);
  await (await hosts.start('works', NO_LIMIT)).shutdown();
  assert.equal(hosts.times_constructed(), 1);
});

hostTest('a task that fails stops its extension', async ({ start }, notes, hear) => {
  const [host] = await Promise.all([start('fails', NO_LIMIT), hear('unloaded')]);
  assert.match(host.problems().join(), /a task failed: planned/);
});

hostTest('shutdown gives up on a hook at its time limit', async ({ start }) => {
  const host = await start('lingers', 30);
  await assert.rejects(host.shutdown(), /`on_unload` did not finish within 30ms/);
});

hostTest('a host that is dropped unloads on the event loop', async (hosts, notes, hear) => {
  (await hosts.start('lingers', 60_000)).free();
  assert.deepEqual(notes, []);
  setTimeout(hosts.open_gate);
  await hear('unloaded');
});

hostTest('subscribers hear of a restart', async ({ start }, notes) => {
  const host = await start('works', NO_LIMIT);
  await host.restart_and_listen('works');
  await host.shutdown();
  assert.match(notes.join(), /Unloaded.*Loaded/);
});

hostTest('block_on throws where it would hang, and the module goes on', async (hosts) => {
  assert.throws(() => hosts.start_blocking('waits'), /`block_on` cannot wait on wasm32/);
  hosts.open_gate();
  assert.deepEqual(hosts.start_blocking('waits').problems(), []);
});

hostTest('an isolated extension is one problem', async ({ start }) => {
  const problems = (await start('isolated', NO_LIMIT)).problems();
  assert.equal(problems.length, 1);
  assert.match(problems[0], /^error\[IsolationNotSetUp\] isolated: .*wasm32 has no processes/);
});

hostTest('a panic is a trap', ({ start_blocking }) => {
  assert.throws(() => start_blocking('panics'), WebAssembly.RuntimeError);
});
