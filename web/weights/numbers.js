// The mathematics of Figure 4.1: four weights, their constraints, and their exact error.
"use strict";

const fourWeights = (() => {
  const n = 100;
  const wave = Array.from({ length: n }, (_, i) => 5 * Math.sin((4 * Math.PI * (i + 1)) / n));
  const dot = (a, b) => a.reduce((sum, value, i) => sum + value * (b[i] ?? 0), 0);
  const unit = (a) => a.map((value) => value / Math.hypot(...a));
  const without = (a, direction) => a.map((value, i) => value - dot(a, direction) * direction[i]);
  const polynomials = [unit([1, 1, 1, 1]), unit([-3, -1, 1, 3])]; // at right angles

  /** The nearest weights of unit length that cancel polynomials of degree k. */
  const constrain = (d, k) => unit(polynomials.slice(0, k + 1).reduce(without, d));

  /** The nearest such weights to d whose weight j is `value`, or as near to it as can be. */
  function move(d, k, j, value) {
    const highest = constrain(d.map((_, i) => Number(i === j)), k);
    // Stop just short of the limit, where the weights would forget which way they came.
    const share = Math.max(-0.9999, Math.min(0.9999, value / highest[j]));
    const rest = unit(without(constrain(d, k), highest));
    return highest.map((weight, i) => share * weight + Math.sqrt(1 - share ** 2) * rest[i]);
  }

  /** The leak from the wave, δ, and equation (6) for normal errors with σ = 1. */
  function score(d) {
    const windows = n - 3;
    const leak = Array.from({ length: windows }, (_, i) => dot(d, wave.slice(i)));
    const Dg = wave.map((_, i) => dot(d, d.map((_, j) => leak[i - j])));
    const squares = [1, 2, 3].map((c) => dot(d, d.slice(c)) ** 2);
    const trace = windows + 2 * dot(squares, [windows - 1, windows - 2, windows - 3]);
    const mse = (dot(leak, leak) ** 2 + 4 * dot(Dg, Dg) + 2 * trace) / windows ** 2;
    return { leak, delta: dot(squares, [1, 1, 1]), mse, rmse: (n * mse) / 2 };
  }

  return { constrain, move, score, ordinary: unit([1, -3, 3, -1]), papers: unit([1, 0, -3, 2]) };
})();
