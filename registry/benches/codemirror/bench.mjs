// The work of src/bin/facets.rs, on @codemirror/state. Prints the seconds for each kind, one to a line.
import { Compartment, EditorState, Facet, StateEffect, StateField } from "@codemirror/state";

function measure(count, work, share = 1) {
  const batch = () => {
    const began = performance.now();
    for (let n = 0; n < count; n++) work();
    return (performance.now() - began) / 1000 / count / share;
  };
  // The first half warms the compiler up.
  const samples = Array.from({ length: 202 }, batch).slice(101);
  console.log(samples.sort((a, b) => a - b)[50]);
}

const facets = Array.from({ length: 100 }, () => Facet.define({ combine: (inputs) => inputs.reduce((a, b) => a + b, 0) }));
const root = Array.from({ length: 1000 }, (_, n) => facets[n % 100].of(n));
let state, count = 0;
measure(20, () => (state = EditorState.create({ extensions: root })));

const place = new Compartment();
state = EditorState.create({ extensions: [root, place.of(facets[0].of(0))] });
measure(20, () => (state = state.update({ effects: place.reconfigure(facets[0].of(++count)) }).state));
if (state.facet(facets[0]) !== 4500 + count) throw new Error("the compartment was not replaced");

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
state = EditorState.create({ extensions: [root, fields] });
measure(500, () => (state = state.update({ effects: setters[++count % 100].of(count) }).state));

state = EditorState.create({ extensions: root });
let total = 0;
measure(500, () => { for (const facet of facets) total += state.facet(facet); }, 100);
if (total === 0) throw new Error("nothing was read");
