// Puts Python's replies into the page, always as text. `change` asks for other settings.
"use strict";

class TryView {
  static ROLES = ["y", "x", "sigma"];

  static part(name) {
    return document.getElementById(`try-${name}`);
  }

  static element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  static say(name, text) {
    TryView.part(name).textContent = text || "";
    TryView.part(name).hidden = !text;
  }

  constructor(change) {
    this.change = change;
    new ResizeObserver(() => this.draw?.()).observe(TryView.part("plot"));
  }

  table({ table, menus, roles = {} }) {
    const { part, say } = TryView;
    this.menus(menus.filter(([, , options]) => options.length > 1));
    part("found").hidden = part("read-as").hidden = !table;
    part("notes").replaceChildren();
    if (!table) return;
    const texts = table.columns.filter(([, kind]) => kind === "text").map(([name]) => `“${name}”`);
    const unread = texts.length ? `Not measured, as empty or not numbers: ${texts.join(", ")}.` : "";
    say("left-out", `${table.leftOut} ${unread}`.trim());
    this.list(table.cards, roles.y);
    this.preview(table, roles);
  }

  // A menu is kept while its options are the same, so that it does not lose the focus.
  menus(menus) {
    const { part, element } = TryView;
    const boxes = menus.map(([setting, words, options, chosen]) => {
      const [id, title] = [`try-${setting}`, JSON.stringify([words, options])];
      let box = part(setting)?.parentElement;
      if (box?.listed !== title) {
        const onchange = ({ target }) => this.change({ [setting]: target.value });
        const select = element("select", { id, onchange }, ...options.map((text, i) => new Option(text, i)));
        box = element("div", { listed: title }, element("label", { htmlFor: id }, words), select);
      }
      box.lastChild.value = chosen;
      return box;
    });
    for (const old of [...part("menus").children]) if (!boxes.includes(old)) old.remove();
    part("menus").append(...boxes.filter((box) => !box.isConnected));
  }

  // The buttons are kept while the table is the same, so that none loses the focus.
  list(cards, y) {
    const { part, say, element } = TryView;
    const listed = JSON.stringify(cards.map(([index, name, , , outline]) => [index, name, outline]));
    if (this.listed !== listed) {
      this.listed = listed;
      const buttons = cards.map(([index, name, likely, , outline]) =>
        element(
          "button",
          { value: index, className: likely ? "" : "try-unlikely", onclick: () => this.change({ y: String(index) }) },
          element("strong", {}, name),
          TryPlots.outline(...outline),
          element("span"),
        ),
      );
      part("cards").replaceChildren(...buttons);
      part("cards").scrollTop = 0;
      part("list").open = false;
      part("filter").value = "";
    }
    cards.forEach(([index, , , words], i) => {
      part("cards").children[i].ariaPressed = index === y;
      part("cards").children[i].lastChild.textContent = words;
    });
    const isChosen = y !== undefined;
    part("list").open ||= !isChosen;
    part("list").hidden = cards.length < 2 && isChosen;
    part("unlikely").hidden = cards.some(([, , likely]) => likely);
    part("filtering").hidden = cards.length <= 12;
    say("list-title", isChosen ? `Show all ${cards.length} columns of numbers` : "Choose the column to measure");
  }

  filter(text) {
    for (const button of TryView.part("cards").children) {
      button.hidden = !button.firstChild.textContent.toLowerCase().includes(text.toLowerCase());
    }
  }

  preview({ columns, rows, count }, roles) {
    const { part, say, element, ROLES } = TryView;
    const role = (i) => ROLES.find((one) => roles[one] === i);
    const heading = (text, scope) => element("th", { scope }, text);
    const names = columns.map(([name], i) => heading(role(i) ? `${role(i)}: ${name}` : name, "col"));
    const cell = (text, i) => element("td", { className: role(i) ? "try-used" : "" }, text.slice(0, 40));
    part("head").replaceChildren(element("tr", {}, heading("line", "col"), ...names));
    part("body").replaceChildren(...rows.map(([line, cells]) => element("tr", {}, heading(line, "row"), ...cells.map(cell))));
    say("caption", `The first and last of ${count.toLocaleString("en")} rows`);
    for (const [one, none] of Object.entries({ x: "none: evenly spaced", sigma: "none" })) {
      const options = columns.flatMap(([name, kind], i) =>
        kind === "number" || (one === "x" && kind !== "text") ? [new Option(name, i)] : [],
      );
      part(one).replaceChildren(new Option(none, ""), ...options);
      part(one).value = roles[one] ?? "";
    }
  }

  // Returns the answer in a sentence, for those who hear the page.
  answer({ result, notices = [], notes = [], source, file }) {
    const { part, say, element } = TryView;
    const { names, unit, picture } = result;
    const [method, r, k, lag] = result.how;
    const withUnit = (std) => `${std} ${unit}`.trim();
    const rival = result.rivals.map(([std, presumes]) => `The noise is ${withUnit(std)} ${presumes}.`).join("");
    say("title", `The noise in “${names.y}”`);
    say("std", result.std);
    say("unit", unit);
    say("interval", "on its way");
    for (const span of part("answer").querySelectorAll("[data-method]")) span.hidden = span.dataset.method !== method;
    say("lag", lag > 1 && `Neighbours share their errors, so points ${lag} rows apart are compared.`);
    part("relative").hidden = !result.relative;
    part("doubt").hidden = !result.inDoubt && !result.cautions.includes("swapped");
    say("rival", rival);
    this.notices(notices);
    this.cautions(result.cautions, method === "robust", Boolean(rival));
    part("clean").hidden = result.cautions.length > 0;
    const along = names.x ? `along “${names.x}”` : "in the order of the file";
    say("about", `${result.points.toLocaleString("en")} points, ${along}. ${source ?? ""}`);
    say("sequence", `Here r = ${r} and k = ${k}.`);
    say("script", result.script);
    part("notes").replaceChildren(...notes.map((note) => element("li", {}, note)));
    part("thinned").hidden = !picture.thinned;
    part("saving").hidden = !file;
    part("diagnosis").replaceChildren();
    part("result").hidden = false;
    this.draw = () => {
      const width = part("plot").clientWidth;
      if (width) part("plot").replaceChildren(TryPlots.scatter(picture, result.value, names, width));
    };
    this.draw();
    return `The noise in “${names.y}” is ${withUnit(result.std)}. ${result.inDoubt ? "There is a doubt." : ""}`;
  }

  // The words for each kind of notice are in the form.
  notices(notices) {
    const { part } = TryView;
    const lines = notices.map(([kind, name, undo]) => {
      const line = part("wordings").content.querySelector(`[data-notice=${kind}]`).cloneNode(true);
      line.querySelector("q")?.append(name);
      line.querySelector("button").onclick = () => this.change(undo);
      return line;
    });
    part("notices").replaceChildren(...lines);
  }

  cautions(names, isRobust, hasRival) {
    const { part, say } = TryView;
    const boxes = [...part("result").querySelectorAll("[data-caution]")];
    for (const box of boxes) box.hidden = !names.includes(box.dataset.caution);
    const shown = boxes.filter((box) => !box.hidden);
    const titles = shown.map((box) => box.querySelector("h3").textContent.toLowerCase());
    say("cautions", shown.length > 0 && `The checks noticed: ${titles.join("; ")}. See below the picture.`);
    // One question is asked. The robust method has dealt with some cautions, and those
    // that give no second number come last.
    const asking = shown.filter((box) => box.dataset.question);
    const open = asking.find((box) => !(isRobust && ["outliers", "curve", "flat"].includes(box.dataset.caution)));
    say("question", (hasRival ? (open ?? asking[0]) : asking.at(-1))?.dataset.question);
  }
}
