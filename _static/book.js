// Let the keyboard reach whatever scrolls sideways: wide formulas, tables and code.
function markScrollingBoxes() {
  for (const box of document.querySelectorAll(".bd-article :is(div.math, pre, .pst-scrollable-table-container)")) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
    if (!box.matches("pre")) cue(box);
  }
}

// Say, above a table or formula that scrolls, what is out of sight.
function cue(box) {
  const scrolls = box.scrollWidth > box.clientWidth + 1;
  box.classList.toggle("scrolls", scrolls);
  if (!box.cue && !scrolls) return;
  if (!box.cue) {
    box.cue = Object.assign(document.createElement("p"), { className: "scroll-cue", ariaHidden: "true" });
    box.before(box.cue);
    box.addEventListener("scroll", () => cue(box));
  }
  const more = outOfSight(box);
  box.classList.toggle("more", Boolean(more));
  box.cue.hidden = !scrolls;
  box.cue.textContent = more ? `Scroll for ${more} →` : "← Scroll back";
}

function outOfSight(box) {
  if (box.matches(".math")) return box.scrollLeft + box.clientWidth + 1 < box.scrollWidth ? "the rest" : "";
  const edge = box.getBoundingClientRect().right + 1;
  const count = [...box.querySelector("tr").cells].filter((cell) => cell.getBoundingClientRect().right > edge).length;
  return count ? `${count} more column${count > 1 ? "s" : ""}` : "";
}
window.addEventListener("resize", markScrollingBoxes);
document.addEventListener("toggle", markScrollingBoxes, true);

// Typesetting moves the text, and not every browser keeps a link's target in view.
let touched = false;
for (const type of ["pointerdown", "wheel", "keydown"]) {
  window.addEventListener(type, () => (touched = true), { once: true, passive: true });
}
window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  markScrollingBoxes();
  const arrived = performance.getEntriesByType("navigation")[0]?.type === "navigate"; // and not by Back
  if (arrived && !touched) document.querySelector(":target")?.scrollIntoView({ behavior: "instant" });
});

// Open a figure over the page, large enough to read. Its link leads to the bare
// picture, which a phone would shrink to the width that it had.
document.addEventListener("click", (event) => {
  const link = event.target.closest(".cell_output a.image-reference");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const view = Object.assign(document.createElement("dialog"), { className: "enlarged", ariaLabel: "Enlarged figure" });
  view.innerHTML = `
    <form method="dialog"><span>Scroll to move about</span><button>Close</button></form>
    <div tabindex="0" role="group" aria-label="Figure" autofocus></div>`;
  const picture = view.lastChild.appendChild(link.querySelector("img").cloneNode());
  picture.style.width = `${0.75 * picture.getAttribute("width")}px`; // 8 pt becomes 15 px
  view.addEventListener("click", ({ target }) => target === view && view.close());
  view.addEventListener("keydown", (key) => key.stopPropagation()); // Sphinx's shortcuts would take Escape
  view.addEventListener("close", () => view.remove());
  link.after(view);
  view.showModal();
  view.querySelector("span").hidden = view.lastChild.scrollWidth <= view.lastChild.clientWidth;
});

// On a phone, Contents is a drawer, which the theme leaves open over the chosen section.
document.addEventListener("click", (event) => {
  event.target.closest("a[href]")?.closest("dialog")?.close();
}, true);

// Save a download, and do not show it. From disk, browsers ignore `download`, so the
// file comes in a script that _ext/downloads.py wrote, which calls saveFile.
function saveFile(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
}
document.addEventListener("click", (event) => {
  const link = event.target.closest("a.download, .dropdown-download-buttons a");
  if (!link) return;
  link.download = link.target = "";
  if (link.protocol === "file:" && /\.(ipynb|md|csv)$/.test(link.pathname)) {
    event.preventDefault();
    document.head.appendChild(document.createElement("script")).src = `${link.href}.js`;
  }
});

// Note a formula's width in ems, from which book.css shrinks it to fit the paper.
function measure(formula) {
  const { fontSize, minWidth } = getComputedStyle(formula); // a numbered one has a minWidth
  const width = parseFloat(minWidth) || formula.firstChild.offsetWidth;
  formula.style.setProperty("--size", fontSize);
  formula.style.setProperty("--ems", width / parseFloat(fontSize));
}

// Print in the light theme, with the solutions open, and then put the page back.
window.addEventListener("beforeprint", () => {
  const page = document.documentElement.dataset;
  const theme = page.theme;
  const folded = document.querySelectorAll("details.solution:not([open])");
  page.theme = "light";
  folded.forEach((solution) => (solution.open = true));
  document.querySelectorAll("div.math > mjx-container").forEach(measure);
  const restore = () => {
    page.theme = theme;
    folded.forEach((solution) => (solution.open = false));
  };
  window.addEventListener("afterprint", restore, { once: true });
});
