// A document may be reloaded, or be open in several tabs, and none of its work is lost.

// Rename leaves an address that only a Jupyter server could answer.
export function keepAddress(context, commands) {
  const address = new URL(location);
  const update = () => {
    address.searchParams.set("path", context.path);
    history.replaceState(null, "", address);
  };
  context.pathChanged.connect(update);
  commands.commandExecuted.connect((_, { id, result }) => {
    if (id === "application:rename") result.then(update);
  });
}

// What a person has put into a document. Running it changes none of this.
function work(content) {
  const cell = ({ source, attachments }) => [[source].flat().join(""), attachments ?? {}];
  return content.cells ? JSON.stringify(content.cells.map(cell)) : content;
}

// This takes the place of Jupyter's "File Changed" dialog, each of whose answers loses
// one version. A tab with no new work follows the other. If both have some, the other
// tab's is copied before this tab's is saved.
export async function shareWithOtherTabs(context, contents, tell) {
  await context.ready;
  const { format } = context.contentsModel;
  const here = () => work(format === "json" ? context.model.toJSON() : `${context.model}`);
  const [save, revert] = [context.save.bind(context), context.revert.bind(context)];
  const tabs = new BroadcastChannel(location.pathname.replace("index.html", ""));
  const announce = (copy) =>
    tell(`This was changed in two tabs at once. The other version is kept as ${copy}.`);
  let agreed = here(); // the work as this tab last loaded or saved it

  async function changedElsewhere() {
    const stored = await contents.get(context.path).catch(() => context.contentsModel);
    if (stored.last_modified === context.contentsModel.last_modified) return false;
    const { content } = await contents.get(context.path, { content: true, format });
    return ![agreed, here()].includes(work(content));
  }

  async function load() {
    await revert();
    agreed = here();
  }

  async function store() {
    let copy;
    if (await changedElsewhere()) {
      if (here() === agreed) return load();
      const folder = context.path.split("/").slice(0, -1).join("/");
      copy = (await contents.copy(context.path, folder)).name;
      announce(copy);
    }
    const saving = here();
    await save();
    agreed = saving;
    if (here() !== agreed) context.model.dirty = true; // typed while it was being saved
    tabs.postMessage({ path: context.path, copy });
  }

  async function follow() {
    if ((await changedElsewhere()) && here() === agreed) await load();
  }

  let last = Promise.resolve();
  const inTurn = (step) => (last = last.then(step, step));
  context.save = () => inTurn(store);
  context.revert = () => inTurn(load);
  tabs.onmessage = ({ data }) => {
    if (data.path !== context.path) return;
    if (data.copy) announce(data.copy);
    inTurn(follow);
  };
  addEventListener("blur", () => context.model.dirty && context.save());
}
