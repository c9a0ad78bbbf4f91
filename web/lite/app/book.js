// What ties a stored notebook to the book: its links, and the book's current copy.
import { freePath } from "./files.js";

// A caption is made as its cell runs, and links to files beside the chapter's source.
export function linkToBook(panel, back, book) {
  const chapters = new URL("../chapters/", book.app).href;
  const onSite = (path) => {
    const name = path.replace(/\.(ipynb|md)$/, ".html");
    return book.pages.includes(name) ? chapters + name : undefined;
  };
  const resolver = panel.context.urlResolver;
  const inStorage = resolver.getDownloadUrl.bind(resolver);
  resolver.getDownloadUrl = async (path) => onSite(path) ?? inStorage(path);
  panel.node.addEventListener("click", (event) => {
    // Jupyter would look for the page among the reader's files.
    if (event.target.closest("a")?.href.startsWith?.(chapters)) event.stopPropagation();
  });
  back.href = onSite(panel.context.path) ?? back.href;
  back.addEventListener("click", async (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (panel.context.model.dirty) await panel.context.save();
    location.assign(back.href);
  });
}

// A problem set's edition is its tasks, as it is for the grader. A chapter's is the
// stamp that tools/lite.py gives it.
function edition({ cells, metadata }) {
  const tasks = new Set(cells.flatMap((cell) => cell.metadata.nbgrader?.grade_id ?? []));
  return [...tasks].sort().join() || metadata.optk_edition;
}

export async function startAgain(context, contents) {
  const address = location.href;
  await context.save();
  await contents.rename(context.path, await freePath(contents, context.path, "earlier"));
  await context.save(); // or a notebook that is running would ask before it is left
  location.assign(address);
}

export async function offerBooksCopy(context, contents, book, tell) {
  await context.ready;
  if (!book.notebooks.includes(context.path)) return;
  const current = await (await fetch(`${book.app}files/${context.path}`)).json();
  if (edition(current) === edition(context.model.toJSON())) return;
  const away = tell(
    "This is your stored copy, and the book now has a different edition. If you " +
      "open that, yours is kept, with “-earlier” added to its name.",
    { "Open the book’s edition": () => startAgain(context, contents) },
  );
  context.pathChanged.connect(away);
}
