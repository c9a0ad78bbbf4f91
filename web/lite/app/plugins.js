// What we add to JupyterLite. docs/browser.md describes each part.
import { linkToBook, offerBooksCopy, startAgain } from "./book.js";
import { keepingDrive, keepUploadsApart } from "./files.js";
import { watchPython } from "./python.js";
import { keepAddress, shareWithOtherTabs } from "./tabs.js";

export async function plugins(load) {
  const { Notification } = await load("@jupyterlab/apputils");
  const { PageConfig } = await load("@jupyterlab/coreutils");
  const { IDocumentWidgetOpener } = await load("@jupyterlab/docmanager");
  const { IDefaultFileBrowser } = await load("@jupyterlab/filebrowser");
  const { ILoggerRegistry } = await load("@jupyterlab/logconsole");
  const { IDefaultDrive } = await load("@jupyterlab/services");
  const { BrowserStorageDrive } = await load("@jupyterlite/contents");
  const { ILocalForage } = await load("@jupyterlite/localforage");
  const { Widget } = await load("@lumino/widgets");

  const book = JSON.parse(PageConfig.getOption("book"));
  book.app = PageConfig.getBaseUrl();

  // Show a message of up to 140 characters, with a button for each of `choices`.
  // Return a function that takes it away.
  function tell(message, choices = {}) {
    const actions = Object.entries(choices).map(([label, callback]) => ({
      label,
      callback,
      displayType: "accent",
    }));
    const id = Notification.info(message, { actions, autoClose: false });
    return () => Notification.dismiss(id);
  }

  const drive = {
    id: "optk:drive",
    provides: IDefaultDrive,
    requires: [ILocalForage],
    activate: (_, { localforage }) =>
      new (keepingDrive(BrowserStorageDrive, tell))({
        localforage,
        // JupyterLite's own name for it. Readers' work is stored under this name.
        storageName: `JupyterLite Storage - ${PageConfig.getOption("baseUrl")}`,
      }),
  };
  const uploads = {
    id: "optk:uploads",
    requires: [IDefaultFileBrowser],
    activate: (app, browser) =>
      keepUploadsApart(browser.model, app.serviceManager.contents, tell),
  };
  const documents = {
    id: "optk:documents",
    requires: [IDocumentWidgetOpener],
    optional: [ILoggerRegistry], // only the page of a notebook has one
    activate(app, opener, logs) {
      const { contents } = app.serviceManager;
      const back = document.createElement("a");
      back.textContent = "Back to the book";
      back.href = `${book.app}../chapters/students.html#in-your-browser`;
      back.style = "color: var(--jp-content-link-color); align-content: center";
      back.id = "back-to-book";
      app.shell.add(new Widget({ node: back }), "top", { rank: 20000 });
      app.commands.addCommand("optk:back", {
        label: "Back to the Book", // for a phone, where the link's bar is hidden
        execute: () => back.click(),
      });

      const context = () => app.shell.currentWidget?.context;
      app.commands.addCommand("optk:start-again", {
        label: "Start Again from the Book’s Copy",
        isVisible: () => book.notebooks.includes(context()?.path),
        execute: () => startAgain(context(), contents),
      });

      opener.opened.connect((_, panel) => {
        keepAddress(panel.context, app.commands);
        shareWithOtherTabs(panel.context, contents, tell);
        if (!panel.sessionContext) return; // it is no notebook
        linkToBook(panel, back, book);
        offerBooksCopy(panel.context, contents, book, tell);
        watchPython(panel.context, app.commands, logs, book.packages, tell);
      });
    },
  };
  return [drive, uploads, documents].map((plugin) => ({ ...plugin, autoStart: true }));
}
