// The work of src/bin/facets.rs, on @codemirror/state. For each number that it reads, it times one
// batch of that work and prints the seconds for one operation.
import { Compartment, EditorState, Facet, StateEffect, StateField } from "@codemirror/state";
import { createInterface } from "node:readline";

function timeEach(count, work) {
  const began = performance.now();
  for (let n = 0; n < count; n++) work();
  return (performance.now() - began) / 1000 / count;
}

const sum = (inputs) => inputs.reduce((a, b) => a + b, 0);
const facets = Array.from({ length: 100 }, () => Facet.define({ combine: sum }));
const root = Array.from({ length: 1000 }, (_, n) => facets[n % 100].of(n));
const place = new Compartment();
const setters = facets.map(() => StateEffect.define());
const fields = setters.map((setter, n) =>
  StateField.define({
    create: () => 0,
    update(value, transaction) {
      for (const effect of transaction.effects) if (effect.is(setter)) value = effect.value;
      return value;
    },
    provide: (field) => facets[n].from(field),
  }),
);

let plain = EditorState.create({ extensions: root });
let withPlace = EditorState.create({ extensions: [root, place.of(facets[0].of(0))] });
let withFields = EditorState.create({ extensions: [root, fields] });
let count = 0;

const replace = () => withPlace.update({ effects: place.reconfigure(facets[0].of(++count)) });
const change = () => withFields.update({ effects: setters[++count % 100].of(count) });
function readAll() {
  let total = 0;
  for (const facet of facets) total += plain.facet(facet);
  if (total !== 499500) throw new Error("the facets have the wrong sum");
}

const batches = [
  () => timeEach(20, () => (plain = EditorState.create({ extensions: root }))),
  () => timeEach(20, () => (withPlace = replace().state)),
  () => timeEach(500, () => (withFields = change().state)),
  () => timeEach(500, readAll) / 100,
];
for await (const line of createInterface({ input: process.stdin })) console.log(batches[Number(line)]());
