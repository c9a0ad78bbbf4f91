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
    TryView.part(name).textContent = text ?? "";
    TryView.part(name).hidden = !text;
  }

  constructor(change) {
    this.change = change;
    new ResizeObserver(() => this.draw?.()).observe(TryView.part("plot"));
  }

  table({ table, roles }, settings) {
    const { part, say } = TryView;
    part("found").hidden = part("read-as").hidden = !table;
    if (!table) return;
    say("left-out", table.leftOut);
    part("blocks").hidden = table.blocks.length < 2;
    part("block").replaceChildren(...table.blocks.map((words, i) => new Option(words, i)));
    part("block").value = table.block;
    part("across").hidden = !table.across;
    say("across-std", table.across);
    part("down").hidden = !settings.across;
    this.list(table.cards, roles.y);
    this.preview(table, roles);
  }

  // The buttons are kept while the table is the same, so that none loses the focus.
  list(cards, y) {
    const { part, say, element } = TryView;
    if (this.listed !== JSON.stringify(cards)) {
      this.listed = JSON.stringify(cards);
      const buttons = cards.map(({ index, name, candidate, words, outline }) =>
        element(
          "button",
          { value: index, className: candidate ? "" : "try-unlikely", onclick: () => this.change({ y: index }) },
          element("strong", {}, name),
          TryPlots.outline(outline),
          element("span", {}, words),
        ),
      );
      part("cards").replaceChildren(...buttons);
      part("cards").scrollTop = 0;
      part("list").open = false;
      part("filter").value = "";
    }
    for (const button of part("cards").children) button.ariaPressed = button.value === y;
    part("list").open ||= !y;
    part("list").hidden = cards.length < 2 && Boolean(y);
    part("unlikely").hidden = cards.some(({ candidate }) => candidate);
    part("filtering").hidden = cards.length <= 12;
    say("list-title", y ? `Show all ${cards.length} columns of numbers` : "Choose the column to measure");
  }

  filter(text) {
    for (const button of TryView.part("cards").children) {
      button.hidden = !button.firstChild.textContent.toLowerCase().includes(text.toLowerCase());
    }
  }

  preview({ columns, rows, count, notes }, roles) {
    const { part, say, element, ROLES } = TryView;
    const role = (i) => ROLES.find((one) => roles[one] === String(i));
    const heading = (text, scope) => element("th", { scope }, text);
    const names = columns.map(({ name }, i) => heading(role(i) ? `${role(i)}: ${name}` : name, "col"));
    const cell = (text, i) => element("td", { className: role(i) ? "try-used" : "" }, text.slice(0, 40));
    part("head").replaceChildren(element("tr", {}, heading("line", "col"), ...names));
    part("body").replaceChildren(...rows.map(([line, cells]) => element("tr", {}, heading(line, "row"), ...cells.map(cell))));
    part("notes").replaceChildren(...notes.map((note) => element("li", {}, note)));
    say("caption", `The first and last of ${count.toLocaleString("en")} rows`);
    for (const [one, none] of Object.entries({ x: "none: evenly spaced", sigma: "none" })) {
      const options = columns.flatMap(({ name, kind }, i) =>
        kind === "number" || (one === "x" && kind !== "text") ? [new Option(name, i)] : [],
      );
      part(one).replaceChildren(new Option(none, ""), ...options);
      part(one).value = roles[one];
    }
  }

  // Returns the answer in a sentence, for those who hear the page.
  answer({ result, labels, unit, order, source, file }) {
    const { part, say } = TryView;
    const units = result.relative ? "times your error bars" : unit;
    const withUnit = (std) => `${std} ${units}`.trim();
    const shown = result.estimates.filter((estimate) => estimate.shown);
    const [, agreeing] = shown.length === 1 ? result.estimates : [];
    say("title", `The noise in “${labels.y}”`);
    say("measure", result.relative ? "as a multiple of your error bars" : "in the data's units");
    for (const box of part("estimates").children) {
      const estimate = shown.find(({ kind }) => kind === box.dataset.kind);
      box.hidden = !estimate;
      box.querySelector(".try-std").textContent = estimate?.std ?? "";
      box.querySelector(".try-unit").textContent = units;
    }
    this.intervals(result, () => "on its way");
    part("estimates").classList.toggle("try-pair", shown.length > 1);
    part("differ").hidden = shown.length === 1;
    say("agree", agreeing && `The robust estimate, which sets spikes aside, agrees: ${withUnit(agreeing.std)}.`);
    say("others", result.others.map((text) => `optk warns: ${text} Check which column is which.`).join(" "));
    part("relative").hidden = !result.relative;
    this.order(order, Boolean(labels.x), (std) => `${std} ${unit}`.trim());
    // The question about the order of the rows is asked once.
    this.doubts(result.doubts.filter(({ caution }) => !(caution === "order" && order?.x)), withUnit);
    this.cautions(result.cautions);
    part("unchecked").hidden = result.checked;
    part("clean").hidden = !result.checked || result.cautions.length > 0 || shown.length > 1 || Boolean(order?.x);
    say("law", result.law && `The noise seems to follow the level of the signal: ${result.law}.`);
    const along = labels.x ? `along “${labels.x}”` : "in the order of the file";
    say("about", `${result.points.toLocaleString("en")} points, ${along}. ${source ?? ""}`);
    say("sequences", result.estimates.map(({ kind, sequence }) => `The ${kind} estimate used ${sequence}.`).join(" "));
    say("script", result.script);
    part("thinned").hidden = !result.picture.thinned;
    part("saving").hidden = !file;
    part("diagnosis").replaceChildren();
    part("result").hidden = false;
    this.draw = () => {
      const width = part("plot").clientWidth;
      if (width) part("plot").replaceChildren(TryPlots.scatter(result.picture, shown, labels, width));
    };
    this.draw();
    return `The noise in “${labels.y}” is ${shown.map(({ std }) => withUnit(std)).join(" or ")}.`;
  }

  intervals({ estimates }, words) {
    estimates.forEach(({ kind }, i) => {
      TryView.part("estimates").querySelector(`[data-kind=${kind}] .try-interval`).textContent = words(i);
    });
  }

  order(order, isSorted, withUnit) {
    const { part, say } = TryView;
    say("order-note", order && !order.x && order.text);
    part("order").hidden = !order?.x;
    if (!order?.x) return;
    const otherwise = isSorted ? "In the order of the file" : "Sorted by it,";
    say("order-text", `${order.text} ${otherwise} the noise would be ${withUnit(order.other)}.`);
    say("reorder", isSorted ? "Keep the order of the file" : `Sort by ${order.name}`);
    part("reorder").onclick = () => this.change({ x: isSorted ? "" : order.x });
  }

  doubts(doubts, withUnit) {
    const { part, element } = TryView;
    const lines = doubts.map(({ text, std, call }) => {
      const line = element("p", { className: "try-doubt" }, text);
      if (std) line.append("If so, the noise is ", element("strong", {}, withUnit(std)), ". ");
      if (call) line.append(element("button", { onclick: () => this.change({ call }) }, "Show that answer"));
      return line;
    });
    part("doubts").replaceChildren(...lines);
  }

  cautions(names) {
    const { part, say } = TryView;
    const titles = [];
    for (const box of part("result").querySelectorAll("[data-caution]")) {
      box.hidden = !names.includes(box.dataset.caution);
      if (!box.hidden) titles.push(box.querySelector("h3").textContent.toLowerCase());
    }
    say("cautions", titles.length ? `The checks noticed: ${titles.join("; ")}. See below the picture.` : "");
  }
}
