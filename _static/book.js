// Let the keyboard reach whatever scrolls sideways: wide equations, tables and code.
function markScrollingBoxes() {
  const boxes = ".bd-article :is(div.math, pre, .pst-scrollable-table-container)";
  for (const box of document.querySelectorAll(boxes)) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  }
}
window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  markScrollingBoxes();
});
window.addEventListener("resize", markScrollingBoxes);
document.addEventListener("toggle", markScrollingBoxes, true);
