// Put four bars that the reader can drag in place of Figure 4.1's still.
"use strict";

(() => {
  const { constrain, move, score, ordinary, papers } = fourWeights;
  const ZERO = 100; // the height of both axes, in the drawings' own units
  const SCALE = 80; // the height of a weight of 1, and of the leak's top mark
  const STEPS = { ArrowUp: 0.01, ArrowRight: 0.01, ArrowDown: -0.01, ArrowLeft: -0.01, PageUp: 0.1, PageDown: -0.1 };
  const target = score(papers);
  const signed = (value) => value.toFixed(2).replace(/^-(?=0\.00)/, "").replace("-", "−");

  const column = (j) => `
    <g role="slider" tabindex="0" aria-label="Weight ${j}" aria-orientation="vertical"
       aria-valuemin="-1" aria-valuemax="1" transform="translate(${40 + 73 * j})">
      <rect class="column" x="-34" y="4" width="68" height="212" rx="6"/>
      <path class="bar"/><circle r="10"/><text y="208"></text>
    </g>`;
  const box = Object.assign(document.createElement("div"), { className: "drag-weights" });
  box.innerHTML = `
    <div>Drag a bar, or use the arrow keys
      <svg class="bars" viewBox="0 0 300 220" role="group" aria-label="The four weights">
        ${[0, 1, 2, 3].map(column).join("")}<path class="axis" d="M0 ${ZERO}H300"/>
      </svg>
    </div>
    <table>
      <tr><td></td><th scope="col">δ</th><th scope="col">MSE</th><th scope="col">RMSE</th></tr>
      <tr><th scope="row">Yours</th><td></td><td></td><td></td></tr>
      <tr><th scope="row">The paper's</th><td></td><td></td><td></td></tr>
    </table>
    <div>The leak from the wave
      <svg viewBox="0 0 300 220" role="img" aria-label="The leak, against x">
        <path class="axis" d="M46 ${ZERO - SCALE}V${ZERO + SCALE}M46 ${ZERO}H296"/><polyline/>
        ${[1, 0, -1].map((side) => `<text class="mark" x="40" y="${ZERO + 5 - side * SCALE}"></text>`).join("")}
        <text x="46" y="208">0</text><text x="171" y="208">x</text><text x="294" y="208">1</text>
      </svg>
    </div>
    <div class="rules">
      <label><input type="checkbox" checked> Cancel slopes (C₁ = 0)</label>
      <button type="button">Start again</button>
      <p role="status"></p>
    </div>`;
  const find = (selector) => box.querySelector(selector);
  const bars = [...box.querySelectorAll("[role=slider]")];
  const degree = () => Number(find("input").checked);
  let weights = ordinary;

  function verdict({ delta, mse }) {
    if (degree()) {
      if (delta < 0.2505) return "You have matched the paper. Can you go lower?";
      return delta < 0.3 ? "Close. Keep going." : "Try to bring δ below 0.250.";
    }
    if (delta > 0.2495) return "Slopes may leak now. The leak has a wider scale.";
    if (mse < target.mse) return "Lower on this wave, but a steeper one would leak more.";
    return "A lower δ, but the leak costs more than that saves.";
  }

  function fill(row, { delta, mse, rmse }) {
    const texts = [delta.toFixed(3), mse.toFixed(4), rmse.toFixed(2)];
    texts.forEach((text, i) => (find("table").rows[row].cells[i + 1].textContent = text));
  }

  function show(d) {
    weights = d;
    bars.forEach((bar, j) => {
      const top = ZERO - SCALE * d[j];
      bar.setAttribute("aria-valuenow", d[j]);
      bar.querySelector(".bar").setAttribute("d", `M0 ${ZERO}V${top}`);
      bar.querySelector("circle").setAttribute("cy", top);
      bar.querySelector("text").textContent = signed(d[j]);
    });
    const found = score(d);
    const range = degree() ? 0.1 : 1.5; // more than any weights can leak
    const points = found.leak.map((leak, i) => [46 + 2.5 * (i + 1), ZERO - (SCALE * leak) / range]);
    find("polyline").setAttribute("points", points.join(" "));
    box.querySelectorAll(".mark").forEach((mark, i) => (mark.textContent = [range, 0, `−${range}`][i]));
    bars.forEach((bar, j) => bar.setAttribute("aria-valuetext", `${signed(d[j])}, δ ${found.delta.toFixed(3)}`));
    fill(1, found);
    const status = find("[role=status]");
    if (status.textContent !== verdict(found)) status.textContent = verdict(found); // or it is read out again
  }

  bars.forEach((bar, j) => {
    const height = (event) => -new DOMPoint(event.x, event.y).matrixTransform(bar.getScreenCTM().inverse()).y / SCALE;
    bar.onpointerdown = (press) => {
      const offset = weights[j] - height(press);
      bar.setPointerCapture(press.pointerId);
      bar.onpointermove = (event) => show(move(weights, degree(), j, height(event) + offset));
    };
    bar.onlostpointercapture = () => (bar.onpointermove = null);
    bar.onkeydown = (event) => {
      if (!(event.key in STEPS)) return;
      event.preventDefault();
      show(move(weights, degree(), j, weights[j] + STEPS[event.key]));
    };
  });
  find("input").onchange = () => show(constrain(weights, degree()));
  find("button").onclick = () => show(ordinary);

  fill(2, target);
  show(ordinary);
  const still = document.querySelector(".tag_drag-weights img");
  (still.closest("a") ?? still).replaceWith(box);
})();
