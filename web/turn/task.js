// Make each task's stub into a text box, and check the reader's code in the page's one Python.
"use strict";

(() => {
  const PLACES = JSON.parse(document.currentScript.dataset.python);
  const SECONDS = 10;
  const FORM = `
    <label>Your code, with <code>np</code> and <code>optk</code> imported
      <textarea spellcheck="false" autocomplete="off" autocapitalize="off" autocorrect="off" wrap="off"></textarea>
    </label>
    <div class="turn-buttons">
      <button type="button" name="check" title="Ctrl+Enter">Check</button>
      <button type="button" name="hint">Hint</button>
      <button type="button" name="reset">Reset</button>
      <span class="turn-tick" hidden>✓ Solved</span>
    </div>
    <progress hidden aria-label="Download"></progress>
    <div class="turn-reply" role="status"></div>
    <pre class="turn-printed" aria-label="What your code printed" hidden></pre>`;
  let python, showProgress;
  let queue = Promise.resolve(); // one check at a time, so that each has its own ten seconds

  // The stored format is in docs/writing.md. A browser may refuse storage, and the task still works.
  const key = (id) => `optk-turn-1:${id}`;
  function recall(id) {
    try {
      return JSON.parse(localStorage.getItem(key(id))) ?? {};
    } catch {
      return {};
    }
  }
  function keep(id, work) {
    try {
      localStorage.setItem(key(id), JSON.stringify(work));
      return true;
    } catch {
      return false;
    }
  }

  async function load(stage, modules, say) {
    if (python.ready.has(stage)) return;
    const { words, megabytes } = Python.STAGES[stage];
    say(`Loading ${words}, about ${megabytes} MB. Later checks will be quick.`);
    await python.need(stage);
    await python.call("attempt:prepare", modules);
  }

  async function timed(code, check, say) {
    say("Checking…");
    const late = new Error(`Your code was stopped after ${SECONDS} seconds. Look for a loop that never ends, or do the work on whole arrays.`);
    const timer = setTimeout(() => python.stop(late), 1000 * SECONDS);
    return python.call("attempt:attempt", [code, check]).finally(() => clearTimeout(timer));
  }

  async function attempt(code, check, say) {
    try {
      if (!python || python.stopped) python = new Python(PLACES, (...sizes) => showProgress(...sizes));
      await load("numpy", [], say);
      const result = await timed(code, check, say);
      if (!result.needsScipy) return result;
      await load("scipy", ["scipy.stats"], say);
      return await timed(code, check, say);
    } catch (error) {
      python?.stop(error); // the next press starts afresh
      return { reply: error.message };
    }
  }

  // Enter keeps a line's indent, and adds to it after a colon. Tab is left to move the focus.
  function indent(event) {
    const before = event.target.value.slice(0, event.target.selectionStart).split("\n").pop();
    const spaces = before.match(/^ */)[0] + (before.trimEnd().endsWith(":") ? "    " : "");
    // Unlike setting the value, this can be undone.
    if (document.execCommand("insertText", false, `\n${spaces}`)) event.preventDefault();
  }

  function enliven(box) {
    const { id, stub, check } = JSON.parse(box.querySelector("data").value);
    const form = Object.assign(document.createElement("div"), { className: "turn-form", innerHTML: FORM });
    box.querySelector(".stub").replaceWith(form);
    const [text, tick, bar, reply, printed] = ["textarea", ".turn-tick", "progress", ".turn-reply", "pre"].map(
      (selector) => form.querySelector(selector),
    );
    const [checkButton, hintButton, resetButton] = form.querySelectorAll("button");
    const hints = [...box.querySelectorAll(".turn-hint")];
    let beforeReset;

    function show({ verdict = "", reply: words = "", printed: output = "" }) {
      reply.dataset.verdict = verdict;
      reply.textContent = verdict ? `${verdict}. ${words}` : words;
      printed.textContent = output;
      printed.hidden = !output;
      bar.hidden = true;
    }
    function draw({ code = stub, solved = false }) {
      if (text.value !== code) text.value = code;
      text.rows = code.split("\n").length + 1;
      tick.hidden = !solved;
    }
    const work = () => ({ code: text.value, solved: !tick.hidden });
    function change(to, undo) {
      draw(to);
      beforeReset = undo;
      resetButton.textContent = undo ? "Undo reset" : "Reset";
      if (!keep(id, work())) tick.textContent = "✓ Solved, but this browser will not keep your work";
    }

    checkButton.onclick = () => {
      if (checkButton.ariaDisabled === "true") return;
      checkButton.ariaDisabled = "true"; // `disabled` would drop the keyboard's focus
      show({ reply: "Waiting for Python…" });
      queue = queue.then(async () => {
        showProgress = (value, max) => Object.assign(bar, { max, value, hidden: false });
        const result = await attempt(text.value, check, (words) => show({ reply: words }));
        show(result);
        if (result.verdict) change({ code: text.value, solved: result.verdict === "Right" }, beforeReset);
        checkButton.ariaDisabled = "false";
      });
    };
    hintButton.hidden = !hints.length;
    hints.forEach((hint) => (hint.hidden = true));
    hintButton.onclick = () => {
      const hint = hints.shift();
      Object.assign(hint, { hidden: false, open: true }).querySelector("summary").focus();
      Object.assign(hintButton, { textContent: "Next hint", hidden: !hints.length });
    };
    resetButton.onclick = () => {
      change(beforeReset ?? {}, beforeReset ? undefined : work());
      show({});
    };
    text.oninput = () => change(work());
    text.onkeydown = (event) => {
      if (event.key !== "Enter" || event.isComposing) return;
      if (!(event.ctrlKey || event.metaKey || event.shiftKey)) return indent(event);
      event.preventDefault();
      checkButton.click();
    };
    addEventListener("storage", (event) => event.key === key(id) && draw(recall(id))); // another tab
    draw(recall(id));
  }

  document.querySelectorAll(".your-turn").forEach(enliven);
})();
