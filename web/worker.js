// Runs Python away from the page. It only downloads: no request carries the reader's data.
"use strict";

let pyodide, call;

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

const CALL = `
import json, pkgutil

def call(name, words, data=None):
    files = [] if data is None else [data.to_bytes()]
    return json.dumps(pkgutil.resolve_name(name)(*files, *json.loads(words)))
call`;

const download = async (address) => (await fetch(address, { cache: "no-cache" })).arrayBuffer();

function install(archive) {
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  pyodide.unpackArchive(archive, "zip", { extractDir });
  pyodide.runPython("import importlib; importlib.invalidate_caches()");
}

const actions = {
  async start(folder, packages, archives) {
    try {
      importScripts(`${folder}/pyodide.js`);
    } catch (error) {
      postMessage({ unreachable: `${folder}/pyodide.js` });
      throw error;
    }
    const [python, ...files] = await Promise.all([
      loadPyodide({ indexURL: `${folder}/`, packages, env: { TQDM_DISABLE: "1" } }),
      ...archives.map(download),
    ]);
    pyodide = python;
    files.forEach(install);
    call = pyodide.runPython(CALL);
  },
  async load(name) {
    await pyodide.loadPackage(name);
  },
  unpack: async (address) => install(await download(address)),
  call: (name, words, data) => JSON.parse(call(name, JSON.stringify(words), data)),
};

onmessage = async ({ data: { id, action, words } }) => {
  try {
    postMessage({ id, value: await actions[action](...words) });
  } catch (error) {
    postMessage({ id, error: String(error.message).trim().split("\n").pop() });
  }
};
