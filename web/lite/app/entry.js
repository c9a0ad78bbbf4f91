// Our extension of JupyterLite, listed in its settings by tools/lite.py. This is the
// entry that a bundler would write: `init` is given Jupyter's own modules, and `get`
// returns the plugins.
{
  let shared;
  (window._JUPYTERLAB ??= {}).optk = {
    init: (modules) => (shared = modules),
    async get() {
      const load = async (name) => (await Object.values(shared[name])[0].get())();
      const { plugins } = await import("./plugins.js");
      const made = await plugins(load);
      return () => made;
    },
  };
}
