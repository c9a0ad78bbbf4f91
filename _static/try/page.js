// The form of "Try your own data". It reads and computes nothing itself, and it puts
// whatever Python returns into the page as text.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  const root = document.getElementById("try");
  const part = (name) => document.getElementById(`try-${name}`);
  const ROLES = ["y", "x", "sigma"];
  const MOST_BYTES = Number(root.dataset.megabytes) * 1e6;
  const FROM_DISK =
    "A browser will not run Python for a page opened from disk. Use the book's website, or run " +
    "“python -m http.server” in the folder that holds index.html and open the address that it prints.";
  let python, source, settings, file;
  let latest = 0; // the run whose answers are still wanted

  function element(tag, text = "", properties = {}) {
    return Object.assign(document.createElement(tag), { textContent: text }, properties);
  }

  function say(name, text) {
    part(name).textContent = text ?? "";
    part(name).hidden = !text;
  }

  function status(text, busy = false) {
    part("status").textContent = text;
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
    const buttons = choices.map(([words, onclick]) => element("button", words, { onclick }));
    part("problem").replaceChildren(...(text ? [element("p", text), ...buttons] : []));
    if (text) part("problem").scrollIntoView({ block: "nearest" });
  }

  function change(changes) {
    settings = { ...settings, call: "", ...changes };
    // The button that was pressed is about to go, and would take the focus with it.
    if (document.activeElement.tagName === "BUTTON") part("bar").focus();
    run();
  }

  function showTable({ table, roles, values = {} }) {
    part("columns").hidden = !table;
    part("roles").hidden = !roles;
    if (!table) return;
    part("notes").replaceChildren(...table.notes.map((note) => element("li", note)));
    const names = table.columns.map(({ name }, i) => {
      const role = ROLES.find((one) => roles?.[one] === String(i));
      return element("th", role ? `${role}: ${name}` : name, { scope: "col" });
    });
    const rows = table.rows.map(([line, cells], row) => [
      element("th", line, { scope: "row" }),
      ...cells.map((cell, i) =>
        i in values
          ? element("td", values[i][row] ?? "gap", { className: "try-used" })
          : element("td", cell.slice(0, 40)),
      ),
    ]);
    const asRow = (cells) => {
      const row = element("tr");
      row.append(...cells);
      return row;
    };
    part("head").replaceChildren(asRow([element("th", "line", { scope: "col" }), ...names]));
    part("body").replaceChildren(...rows.map(asRow));
    say("caption", `The first and last of ${table.count.toLocaleString("en")} rows`);
    for (const role of roles ? ROLES : []) {
      const options = table.columns.flatMap(({ name, kind }, i) =>
        kind === "number" || (role === "x" && kind !== "text") ? [new Option(name, i)] : [],
      );
      const none = { x: "none: evenly spaced", sigma: "none" }[role];
      part(role).replaceChildren(...(none ? [new Option(none, "")] : []), ...options);
      part(role).value = roles[role];
    }
  }

  function showResult({ result, labels, source: credit }) {
    const along = labels.x ? `along “${labels.x}”` : "in the order given";
    say("about", `“${labels.y}”, ${along}: ${result.points.toLocaleString("en")} readings, with ${result.sequence}.`);
    say("credit", credit);
    say("std", result.std);
    say("unit", result.relative ? "times your error bars" : "in the units of y");
    say("interval", "on its way");
    say("law", result.law && `The noise follows the signal: ${result.law}.`);
    say("doubt", result.doubt);
    say("others", result.others.map((text) => `optk warns: ${text} Check which column is which.`).join(" "));
    part("relative").hidden = !result.relative;
    part("sampled").hidden = !result.sampled;
    part("unchecked").hidden = result.checked;
    part("clean").hidden = !result.checked || Object.keys(result.cautions).length > 0;
    for (const box of root.querySelectorAll("[data-caution]")) {
      const readings = result.cautions[box.dataset.caution];
      box.hidden = !readings;
      box.classList.toggle("try-open", readings?.length > 0);
      const items = (readings ?? []).flatMap((text) => text.split("; "));
      box.querySelector("ul").replaceChildren(...items.map((text) => element("li", text)));
      box.querySelector(".try-readings").hidden = !items.length;
      box.querySelector(".try-settled").hidden = items.length > 0;
    }
    part("advice").hidden = !result.advice;
    say("call", result.advice);
    part("follow").onclick = () => change({ call: result.advice });
    part("followed").hidden = !settings.call;
    say("script", result.script);
    part("saving").hidden = !file;
    part("figure").hidden = true;
    part("result").hidden = false;
  }

  function showReply(reply) {
    file = reply.file;
    part("table").hidden = !source.bytes;
    showTable(reply);
    if (reply.question) {
      const { text, setting, answers } = reply.question;
      const answer = (value) => () => {
        if (setting === "separator") part("separator").value = value;
        change({ [setting]: value });
      };
      raise(text, Object.entries(answers).map(([value, words]) => [words, answer(value)]));
    } else if (reply.error) {
      raise(reply.error, reply.passable ? [["Take such lines as gaps", () => change({ gaps: "yes" })]] : []);
    } else showResult(reply);
  }

  async function run() {
    const mine = ++latest;
    const current = async (promise) => {
      const value = await promise;
      if (mine !== latest) throw new Error("A later run has taken over.");
      return value;
    };
    const stage = async (name, news, doing, ...question) => {
      if (!python.ready.has(name)) {
        status(`${news}Loading ${TryPython.STAGES[name].words}…`, true);
        part("meter").hidden = false;
        await current(python.need(name));
      }
      status(news + doing, true);
      return current(python.send("ask", ...question));
    };
    raise("");
    part("result").hidden = true;
    if (location.protocol === "file:") return raise(FROM_DISK);
    try {
      if (!python || python.stopped) python = new TryPython(root.dataset, progress);
      const question = source.bytes ? ["table", [settings], source.bytes] : ["example", [source.example, settings]];
      const reply = await stage("numpy", "", "Reading and estimating…", ...question);
      status("");
      showReply(reply);
      if (!reply.result) return;
      const noise = `The noise is ${reply.result.std}${reply.result.relative ? " times the error bars" : ""}.`;
      const news = `${noise} ${reply.result.doubt} `;
      say("interval", (await stage("scipy", news, "Finding the interval…", "interval", [])).join(" to "));
      const png = await stage("matplotlib", news, "Drawing…", "picture", [root.clientWidth < 520]);
      const cautions = Object.keys(reply.result.cautions).join(", ") || "none";
      const alt = `Five panels of evidence, described below. ${noise} Cautions: ${cautions}.`;
      part("picture").replaceChildren(element("img", "", { src: `data:image/png;base64,${png}`, alt }));
      part("figure").hidden = false;
      status(`${news}Done.`);
    } catch (error) {
      if (mine !== latest) return;
      python?.stop(error);
      status("");
      if (part("interval").textContent === "on its way") say("interval", "not found");
      raise(error.message, [["Try again", () => change({ call: settings.call })]]);
    }
  }

  function begin(next) {
    [source, settings] = [next, {}];
    part("separator").value = part("first").value = "";
    part("table").hidden = true;
    run();
  }

  function refuse(text) {
    latest++;
    status("");
    part("table").hidden = part("result").hidden = true;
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
    say("name", blob.name && `From ${blob.name}`);
    if (isTooLarge(blob)) return;
    if (!blob.size) return refuse("There is nothing to read. Paste some columns, or choose a file that holds some.");
    try {
      begin({ bytes: new Uint8Array(await blob.arrayBuffer()) });
    } catch {
      refuse("That could not be opened. Choose a text file, and not a folder.");
    }
  }

  part("read").onclick = () => take(new Blob([part("text").value]));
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
  part("use").onclick = () => begin({ example: part("example").value });
  for (const role of ROLES) {
    part(role).onchange = () => change(Object.fromEntries(ROLES.map((one) => [one, part(one).value])));
  }
  part("separator").onchange = part("first").onchange = () => {
    if (!part("first").reportValidity()) return;
    settings = { separator: part("separator").value, first: String(part("first").valueAsNumber || "") };
    run();
  };
  part("back").onclick = () => change({});
  part("stop").onclick = () => {
    part("bar").focus();
    python.stop(new Error("Stopped, as you asked."));
  };
  part("save").onclick = () => {
    const href = URL.createObjectURL(new Blob([file.text], { type: "text/csv" }));
    element("a", "", { href, download: file.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  if (location.protocol === "file:") part("problem").append(element("p", FROM_DISK));
});
