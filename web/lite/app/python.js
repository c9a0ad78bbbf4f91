// JupyterLite's cells wait in silence if Python cannot start, and its Stop does nothing.

const PATIENCE = 60_000; // a download that hangs reports no error
const SLOW =
  "Python has not started yet. Its first download is 60 MB. If your connection " +
  "dropped, go online and try again. Your work is kept.";
const BROKEN =
  "Python, or one of its packages, could not be downloaded. Check your connection " +
  "and try again. Your work is kept.";
const STOP =
  "In a browser, only restarting Python can stop a running cell. Your notebook is " +
  "kept, but you will have to run its cells again.";

export function watchPython(context, commands, logs, packages, tell) {
  const python = context.sessionContext;
  let starting = true;
  let away, timer;

  function say(message, choices) {
    clearTimeout(timer);
    away?.();
    away = message ? tell(message, choices) : undefined;
  }

  async function reload() {
    await context.save();
    location.reload();
  }
  const again = { "Try again": reload };

  python.statusChanged.connect((_, status) => {
    if (status !== "restarting") return;
    starting = true;
    say();
  });

  // Pyodide starts without any package whose download failed, so ask for each.
  python.connectionStatusChanged.connect(async (_, status) => {
    if (status !== "connected") return;
    if (!away) timer = setTimeout(() => say(SLOW, again), PATIENCE);
    const names = JSON.stringify(packages);
    const code = `assert all(map(__import__("importlib").util.find_spec, ${names}))`;
    const request = python.session.kernel.requestExecute({ code, store_history: false });
    const reply = await request.done.catch(() => null); // as when it is restarted
    if (!reply) return;
    starting = false;
    say(reply.content.status === "ok" ? "" : BROKEN, again);
  });

  // An error is logged under the session's path, which is at first empty and then a
  // random name. The page has one kernel, so watch every log.
  function onLogged(log) {
    const last = log.length && log.outputAreaModel.get(log.length - 1);
    if (starting && last.level === "critical") say(BROKEN, again);
  }
  function watchLogs() {
    for (const log of logs.getLoggers()) log.contentChanged.connect(onLogged);
  }
  logs.registryChanged.connect(watchLogs);
  watchLogs();
  addEventListener("offline", () => starting && say(SLOW, again));

  commands.commandExecuted.connect((_, { id }) => {
    if (id !== "notebook:interrupt-kernel") return;
    if (starting) say(SLOW, again);
    else if (python.session?.kernel?.status === "busy") {
      say(STOP, { "Restart Python": () => python.restartKernel() });
    }
  });
}
