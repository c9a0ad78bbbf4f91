// Runs Python away from the page. It only downloads: no request carries the reader's data.
"use strict";

let pyodide, ask;

// Pyodide reports no progress, so its downloads are counted here.
const plainFetch = self.fetch.bind(self);
self.fetch = async (address, { integrity, ...options } = {}) => {
  try {
    const response = await plainFetch(address, options);
    if (!response.ok) throw new Error(`status ${response.status}`);
    const counter = new TransformStream({
      transform(chunk, next) {
        postMessage({ bytes: chunk.length });
        next.enqueue(chunk);
      },
    });
    const type = response.headers.get("Content-Type") ?? "";
    const counted = new Response(response.body.pipeThrough(counter), {
      headers: { "Content-Type": String(address).endsWith(".wasm") ? "application/wasm" : type },
    });
    // A request with a hash gives nothing until it is whole, so a local copy is checked.
    const copy = URL.createObjectURL(await counted.blob());
    return await plainFetch(copy, { integrity }).finally(() => URL.revokeObjectURL(copy));
  } catch (error) {
    postMessage({ unreachable: String(address) }); // Pyodide may swallow the error
    throw error;
  }
};

const ASK = `
import json
from own_data.session import Session

def ask(name, words, data=None, session=Session()):
    files = [] if data is None else [data.to_bytes()]
    try:
        return json.dumps(getattr(session, name)(*files, *json.loads(words)))
    except ModuleNotFoundError as error:
        if error.name != "scipy":
            raise
        return json.dumps({"needs": error.name})
ask`;

const actions = {
  async start(folder, archives) {
    try {
      importScripts(`${folder}/pyodide.js`);
    } catch (error) {
      postMessage({ unreachable: `${folder}/pyodide.js` });
      throw error;
    }
    const download = async (address) => (await fetch(address, { cache: "no-cache" })).arrayBuffer();
    const [python, ...files] = await Promise.all([
      loadPyodide({ indexURL: `${folder}/`, packages: ["numpy"] }),
      ...archives.map(download),
    ]);
    pyodide = python;
    const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
    for (const file of files) pyodide.unpackArchive(file, "zip", { extractDir });
    ask = pyodide.runPython(ASK);
  },
  async load(name) {
    await pyodide.loadPackage(name);
  },
  ask: (name, words, data) => JSON.parse(ask(name, JSON.stringify(words), data)),
};

onmessage = async ({ data: { id, action, words } }) => {
  try {
    postMessage({ id, value: await actions[action](...words) });
  } catch (error) {
    postMessage({ id, error: String(error.message).trim().split("\n").pop() });
  }
};
