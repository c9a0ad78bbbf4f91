// A "Run in your browser" button opens JupyterLite only if Python can start there.
// Otherwise it says what is needed. Nothing is asked of any host before the click.
async function whatLiteNeeds(app, pyodide) {
  if (location.protocol === "file:") {
    return (
      "Running a notebook needs a web server, and this page was opened from a file. " +
      "In the site's folder, run “python -m http.server --bind 127.0.0.1”, and open " +
      "the address that it prints."
    );
  }
  const answers = (url) =>
    fetch(url, { cache: "no-store", signal: AbortSignal.timeout(15000) }).then(
      (reply) => reply.ok,
      () => false,
    );
  if (!(await answers(app))) {
    return "Running a notebook needs a connection to this site. Go online, and try again.";
  }
  if (!(await answers(`${pyodide}/pyodide.js`))) {
    return (
      `Running a notebook needs Python from ${new URL(pyodide).host}, which did not ` +
      "answer. Go online and try again, or download the notebook."
    );
  }
  return "";
}

document.addEventListener("click", async (event) => {
  const button = event.target.closest("a.run-button");
  const newTab = event.ctrlKey || event.metaKey || event.shiftKey;
  if (!button || (newTab && location.protocol !== "file:")) return;
  event.preventDefault();
  const row = button.closest(".run-in-browser");
  const status = row.querySelector("[role=status]");
  status.textContent = "Looking for Python…";
  status.textContent = await whatLiteNeeds(button.href, row.dataset.pyodide);
  if (!status.textContent) location.assign(button.href);
});
