// The students' page has a button for each notebook of the reader's own. They are read
// from JupyterLite's storage, which this page never creates or changes.
function storedPaths(app) {
  return new Promise((resolve) => {
    const opening = indexedDB.open(`JupyterLite Storage - ${app.pathname}`);
    opening.onupgradeneeded = () => opening.transaction.abort();
    opening.onerror = () => resolve([]);
    opening.onsuccess = () => {
      const storage = opening.result;
      if (storage.objectStoreNames.contains("files")) {
        const keys = storage.transaction("files").objectStore("files").getAllKeys();
        keys.onsuccess = () => resolve(keys.result);
      } else resolve([]);
      storage.close();
    };
  });
}

async function listOwnNotebooks() {
  const list = document.querySelector(".own-notebooks");
  const app = new URL(list.dataset.app, location.href);
  const books = JSON.parse(list.dataset.books);
  const paths = (await storedPaths(app)).filter(
    (path) => path.endsWith(".ipynb") && !books.includes(path),
  );
  // Coming back to this tab may be a click on a button, which must not be replaced.
  if (list.dataset.paths === JSON.stringify(paths)) return;
  list.dataset.paths = JSON.stringify(paths);
  const button = (path) =>
    Object.assign(document.createElement("a"), {
      className: "run-button",
      href: `${app}notebooks/index.html?path=${encodeURIComponent(path)}`,
      textContent: `Open ${path}`,
    });
  list.replaceChildren(...paths.map(button));
}

addEventListener("pageshow", listOwnNotebooks);
addEventListener("focus", listOwnNotebooks);
