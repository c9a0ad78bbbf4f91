// Let the keyboard reach whatever scrolls sideways: wide equations, tables and code.
function markScrollingBoxes() {
  const boxes = ".bd-article :is(div.math, mjx-container, pre, .pst-scrollable-table-container)";
  for (const box of document.querySelectorAll(boxes)) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  }
  document.querySelectorAll(".bd-article .pst-scrollable-table-container").forEach(cueTable);
}

// Say, above a table that scrolls, how many of its columns are out of sight.
function cueTable(box) {
  const scrolls = box.scrollWidth > box.clientWidth + 1;
  box.classList.toggle("scrolls", scrolls);
  if (!box.cue && !scrolls) return;
  if (!box.cue) {
    box.cue = Object.assign(document.createElement("p"), { className: "table-cue", ariaHidden: "true" });
    box.before(box.cue);
    box.addEventListener("scroll", () => cueTable(box));
  }
  const edge = box.getBoundingClientRect().right + 1;
  const columns = [...box.querySelector("tr").cells];
  const more = columns.filter((cell) => cell.getBoundingClientRect().right > edge).length;
  box.classList.toggle("more", more > 0);
  box.cue.hidden = !scrolls;
  box.cue.textContent = more ? `Scroll for ${more} more column${more > 1 ? "s" : ""} →` : "← Scroll back";
}
window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  markScrollingBoxes();
});
window.addEventListener("resize", markScrollingBoxes);
document.addEventListener("toggle", markScrollingBoxes, true);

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

// Print in the light theme, with the solutions open, and then put the page back.
window.addEventListener("beforeprint", () => {
  const page = document.documentElement.dataset;
  const theme = page.theme;
  const folded = document.querySelectorAll("details.solution:not([open])");
  page.theme = "light";
  folded.forEach((solution) => (solution.open = true));
  const restore = () => {
    page.theme = theme;
    folded.forEach((solution) => (solution.open = false));
  };
  window.addEventListener("afterprint", restore, { once: true });
});
