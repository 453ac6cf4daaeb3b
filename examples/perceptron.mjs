// A perceptron branch predictor, after Jiménez and Lin (HPCA 2001). Use it with
// --set core.model=ooo --set branch.predictor=examples/perceptron.mjs --set branch.entries=1021 --set branch.history=24

export default function perceptron({ entries, history }) {
  // Each entry has a bias, and a weight for each past outcome. An outcome is 1 if taken, and otherwise -1.
  const weights = new Int8Array(entries * (history + 1));
  const inputs = new Int8Array(history + 1).fill(1);
  const threshold = Math.floor(1.93 * history + 14);
  let first = 0;
  let sum = 0;

  return {
    predict(pc) {
      first = (pc % entries) * inputs.length;
      sum = 0;
      for (let at = 0; at < inputs.length; at++) sum += weights[first + at] * inputs[at];
      return sum >= 0;
    },
    update(pc, taken) {
      const outcome = taken ? 1 : -1;
      if (sum * outcome <= threshold) {
        for (let at = 0; at < inputs.length; at++)
          weights[first + at] = Math.max(-127, Math.min(127, weights[first + at] + outcome * inputs[at]));
      }
      inputs.copyWithin(2, 1);
      inputs[1] = outcome;
    },
  };
}
