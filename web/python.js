// A page's handle on worker.js: it loads Python in stages, and reports progress.
"use strict";

class Python {
  static WORKER = new URL("worker.js", document.currentScript.src).href;
  // Megabytes once unpacked from the transfer, which is what a download counts.
  static STAGES = {
    numpy: { words: "Python and NumPy", megabytes: 17 },
    scipy: { words: "SciPy", megabytes: 20 },
    matplotlib: { words: "matplotlib", megabytes: 10 },
  };

  // `pyodide` is the folder that Python comes from, and `archives` are zip files or wheels to
  // install at the start. `onProgress` is given the megabytes so far, and those expected.
  constructor({ pyodide, archives = [] }, onProgress = () => {}) {
    if (location.protocol === "file:") {
      throw new Error(
        "A browser will not run Python for a page opened from disk. Use the book's website, or run " +
          "“python -m http.server” in the folder that holds index.html and open the address that it prints.",
      );
    }
    this.startWith = [pyodide, ["numpy"], archives.map((path) => new URL(path, location).href)];
    this.onProgress = onProgress;
    this.waiting = new Map();
    this.stages = {};
    this.ready = new Set();
    this.count = 0;
    this.worker = new Worker(Python.WORKER);
    this.worker.onerror = () => this.unreachable(Python.WORKER);
    this.worker.onmessage = ({ data }) => {
      if (data.bytes) return onProgress((this.bytes += data.bytes) / 1e6, this.megabytes);
      if (data.unreachable) return this.unreachable(data.unreachable);
      const { resolve, reject } = this.waiting.get(data.id) ?? {};
      this.waiting.delete(data.id);
      if ("error" in data) reject?.(new Error(`Python stopped with “${data.error}”.`));
      else resolve?.(data.value);
    };
  }

  // Load one of Pyodide's packages, once. "numpy" starts Python, and must be awaited first.
  need(name) {
    const message = name === "numpy" ? ["start", ...this.startWith] : ["load", name];
    return this.once(name, Python.STAGES[name]?.megabytes, message);
  }

  // Install a further zip file or wheel, once.
  unpack(path, megabytes) {
    return this.once(path, megabytes, ["unpack", new URL(path, location).href]);
  }

  // Call the function "module:name". Its arguments and result travel as JSON, and any bytes go first.
  call(name, words = [], bytes) {
    return this.send("call", name, words, bytes);
  }

  // End Python. Whatever waits for it, now or later, is rejected with `reason`.
  stop(reason) {
    this.stopped ??= reason;
    this.worker.terminate();
    for (const { reject } of this.waiting.values()) reject(this.stopped);
    this.waiting.clear();
  }

  once(stage, megabytes = 1, message) {
    if (!this.stages[stage]) {
      [this.bytes, this.megabytes] = [0, megabytes];
      this.onProgress(0, megabytes);
      this.stages[stage] = this.send(...message).then(() => this.ready.add(stage));
    }
    return this.stages[stage];
  }

  send(action, ...words) {
    return new Promise((resolve, reject) => {
      if (this.stopped) return reject(this.stopped);
      this.waiting.set(++this.count, { resolve, reject });
      this.worker.postMessage({ id: this.count, action, words });
    });
  }

  unreachable(address) {
    const cure = navigator.onLine
      ? "Check that your connection allows that address, and try again."
      : "You are offline. Connect to the internet, and try again.";
    this.stop(new Error(`A part of Python could not be downloaded from ${address}. ${cure}`));
  }
}
