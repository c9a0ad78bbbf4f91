// The form of "Try your own data": what each control asks of Python, and in what order.
"use strict";

// Read at once, since Sphinx clears it when the page is ready.
const tryKept = history.state;

document.addEventListener("DOMContentLoaded", () => {
  const root = document.getElementById("try");
  const { part, element, say } = TryView;
  const view = new TryView(change);
  const MOST_BYTES = Number(root.dataset.megabytes) * 1e6;
  const READING = ["sheet", "separator", "block", "down"]; // each is chosen within the one before
  const archives = root.dataset.archives.split(" ");
  const WORKBOOKS = { words: "the reader of workbooks", megabytes: 1 };
  // optk.figures imports these, as well as matplotlib.
  const FIGURES = { pandas: { words: "pandas", megabytes: 6 }, ipython: { words: "IPython", megabytes: 3 } };
  Object.assign(Python.STAGES, FIGURES);
  let python, source, settings, reply;
  let chosen; // the file last given, until the reader types or pastes
  let drawing = false; // whether this answer's diagnostic panels have been asked for
  let latest = 0; // the run whose answers are still wanted

  // `news` is the answer so far, which is heard and not seen.
  function status(text, busy = false, news = "") {
    part("status").replaceChildren(element("span", { id: "try-news" }, news), text);
    part("stop").hidden = !busy;
    part("meter").hidden = true;
    part("bar").classList.toggle("try-busy", busy);
  }

  function progress(done, total) {
    part("progress").value = Math.min(done / total, 1);
    part("bytes").textContent = `${Math.min(done, total).toFixed(0)} of ${total} MB`;
  }

  // Show a fault or a question, with a button for each way forward.
  function raise(text, choices = []) {
    const buttons = choices.map(([words, onclick]) => element("button", { onclick }, words));
    part("problem").replaceChildren(...(text ? [element("p", {}, text), ...buttons] : []));
    if (text) part("problem").scrollIntoView({ block: "nearest" });
  }

  function change(changes) {
    // Another reading of the file may have other columns, so later choices are forgotten.
    const level = READING.findIndex((name) => name in changes);
    if (level >= 0) settings = Object.fromEntries(READING.slice(0, level).flatMap((name) => (name in settings ? [[name, settings[name]]] : [])));
    if ("first" in changes) delete settings.block;
    if (changes.y && changes.y === settings.x) delete settings.x;
    if (changes.y) settings.gaps = "";
    settings = { ...settings, ...changes };
    // A button in the answer is about to go, and would take the focus with it.
    if (document.activeElement.matches("button:not(#try-cards *)")) part("bar").focus({ preventScroll: true });
    run(!["sheet", "block", "label"].some((name) => name in changes));
  }

  // Do some work with Python, unless a later run has taken over by the time it answers.
  async function attempt(work) {
    const mine = latest;
    const current = async (promise) => {
      const value = await promise;
      if (mine !== latest) throw new Error("A later run has taken over.");
      return value;
    };
    const load = async (stage, news) => {
      const name = stage === "openpyxl" ? root.dataset.workbooks : stage;
      if (python.ready.has(name)) return;
      status(`Loading ${(Python.STAGES[stage] ?? WORKBOOKS).words}…`, true, news);
      part("meter").hidden = false;
      await current(name === stage ? python.need(name) : python.unpack(name, WORKBOOKS.megabytes));
    };
    const ask = async (stage, news, doing, method, ...words) => {
      await load(stage, news);
      status(doing, true, news);
      const reply = await current(python.call(`own_data.session:SESSION.${method}`, ...words));
      if (!reply.needs) return reply;
      // A workbook needs openpyxl, and an x that repeats needs SciPy.
      if (reply.needs === stage) throw new Error(`Python could not load ${stage}.`);
      return ask(reply.needs, news, doing, method, ...words);
    };
    try {
      if (!python || python.stopped) python = new Python({ pyodide: root.dataset.pyodide, archives }, progress);
      await work(ask, load);
    } catch (error) {
      if (mine !== latest) return;
      python?.stop(error);
      status("");
      if (part("interval").textContent === "on its way") say("interval", "not found");
      raise(error.message, [["Try again", () => change({})]]);
    }
  }

  function run(toAnswer = false) {
    latest++;
    raise("");
    drawing = true; // not before the interval
    root.classList.add("try-stale");
    part("separator").value = settings.separator ?? "";
    part("first").value = settings.first ?? "";
    // The tab's history keeps the data, so that they are there after a link and Back.
    history.replaceState({ source, settings }, "");
    say("name", source.name ? `From ${source.name}` : "From the text that you pasted");
    const question = source.bytes ? [[settings], source.bytes] : [[source.example, settings]];
    const work = async (ask) => {
      reply = await ask("numpy", "", "Reading and estimating…", "ask", ...question);
      const news = show(toAnswer);
      if (!reply.result) return status(news);
      say("interval", (await ask("scipy", news, "Finding the interval…", "answer.interval")).join(" to "));
      status("Done.", false, news);
      drawing = false;
      diagnose();
    };
    attempt(work);
  }

  function show(toAnswer) {
    const { result, problem } = reply;
    root.classList.remove("try-stale");
    part("table").hidden = part("reading").hidden = !source.bytes;
    part("result").hidden = true;
    if (source.bytes) view.table(reply);
    if (problem) {
      part("reading").open ||= !reply.table;
      raise(problem.text, Object.entries(problem.buttons).map(([words, changes]) => [words, () => change(changes)]));
      return "";
    }
    const news = result ? `${view.answer(reply)} ` : "Choose a column.";
    part(result && (toAnswer || !source.bytes) ? "result" : "table").scrollIntoView();
    return news;
  }

  // The panels need matplotlib, so they are drawn only for a reader who unfolds them.
  function diagnose() {
    if (drawing || !part("evidence").open) return;
    drawing = true;
    const work = async (ask, load) => {
      for (const stage of ["matplotlib", ...Object.keys(FIGURES)]) await load(stage, "");
      const png = await ask("matplotlib", "", "Drawing…", "answer.diagnosis", [root.clientWidth < 520]);
      const alt = "Five panels of evidence, described below.";
      part("diagnosis").replaceChildren(element("img", { src: `data:image/png;base64,${png}`, alt }));
      status("Done.");
    };
    attempt(work);
  }

  function begin(next) {
    [source, settings] = [next, {}];
    part("table").hidden = part("result").hidden = part("reading").hidden = true;
    part("reading").open = part("evidence").open = false;
    run();
  }

  function refuse(text) {
    latest++;
    status("");
    part("table").hidden = part("result").hidden = part("reading").hidden = true;
    raise(text);
  }

  function isTooLarge(blob) {
    if (blob.size <= MOST_BYTES) return false;
    refuse(
      `That is ${(Math.ceil(blob.size / 1e5) / 10).toFixed(1)} MB, and this page reads up to ` +
        `${root.dataset.megabytes} MB. Give it fewer rows or columns, or use optk in Python, which has no such limit.`,
    );
    return true;
  }

  async function take(blob) {
    chosen = blob.name ? blob : undefined;
    if (isTooLarge(blob)) return;
    if (!blob.size) return refuse("There is nothing to read. Paste some columns, or choose a file that holds some.");
    try {
      begin({ name: blob.name, bytes: new Uint8Array(await blob.arrayBuffer()) });
    } catch {
      refuse("That could not be opened. If it has changed, choose it again. It must be a file, and not a folder.");
    }
  }

  part("read").onclick = () => {
    const text = part("text").value;
    if (!chosen && !text.trim() && (source?.example || source?.name)) begin(source);
    else take(chosen ?? new Blob([text]));
  };
  part("text").oninput = () => (chosen = undefined);
  part("text").onpaste = (event) => {
    if (isTooLarge(new Blob([event.clipboardData.getData("text")]))) event.preventDefault();
  };
  part("choose").onclick = () => part("file").click();
  part("file").onchange = ({ target }) => {
    if (target.files.length) take(target.files[0]);
    target.value = ""; // so that the same file, once corrected, can be chosen again
  };
  const holdsFiles = (event) => event.dataTransfer.types.includes("Files");
  document.addEventListener("dragover", (event) => holdsFiles(event) && event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    if (event.dataTransfer.files.length === 1) take(event.dataTransfer.files[0]);
    else refuse("Drop one file at a time.");
  });
  part("use").onclick = () => {
    chosen = undefined;
    begin({ example: part("example").value });
  };
  for (const name of ["x", "sigma", "separator"]) {
    part(name).onchange = () => change({ [name]: part(name).value });
  }
  part("first").onchange = () => {
    if (part("first").reportValidity()) change({ first: String(part("first").valueAsNumber || "") });
  };
  part("filter").oninput = () => view.filter(part("filter").value);
  part("evidence").ontoggle = diagnose;
  part("stop").onclick = () => {
    part("bar").focus();
    python.stop(new Error("Stopped, as you asked."));
  };
  part("save").onclick = () => {
    const href = URL.createObjectURL(new Blob([reply.file.text], { type: "text/csv" }));
    element("a", { href, download: reply.file.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  if (tryKept?.source) {
    ({ source, settings } = tryKept);
    run();
  }
});
