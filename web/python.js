// The page's handle on the worker: it starts Python in stages, and reports progress.
"use strict";

class TryPython {
  // Megabytes once unpacked from the transfer, which is what a download counts.
  static STAGES = {
    numpy: { words: "Python and NumPy", megabytes: 17 },
    scipy: { words: "SciPy", megabytes: 20 },
    matplotlib: { words: "matplotlib", megabytes: 10 },
  };

  constructor({ worker, pyodide, wheel, archive }, onProgress) {
    this.startWith = [pyodide, [wheel, archive].map((path) => new URL(path, location).href)];
    this.onProgress = onProgress;
    this.waiting = new Map();
    this.stages = {};
    this.ready = new Set();
    this.count = 0;
    this.worker = new Worker(worker);
    this.worker.onerror = () => this.unreachable(new URL(worker, location).href);
    this.worker.onmessage = ({ data }) => {
      if (data.bytes) return onProgress((this.bytes += data.bytes) / 1e6, this.megabytes);
      if (data.unreachable) return this.unreachable(data.unreachable);
      const { resolve, reject } = this.waiting.get(data.id) ?? {};
      this.waiting.delete(data.id);
      if ("error" in data) reject?.(new Error(`Python stopped with “${data.error}”.`));
      else resolve?.(data.value);
    };
  }

  send(action, ...words) {
    return new Promise((resolve, reject) => {
      if (this.stopped) return reject(this.stopped);
      this.waiting.set(++this.count, { resolve, reject });
      this.worker.postMessage({ id: this.count, action, words });
    });
  }

  need(name) {
    if (!this.stages[name]) {
      [this.bytes, this.megabytes] = [0, TryPython.STAGES[name].megabytes];
      this.onProgress(0, this.megabytes);
      const sent = name === "numpy" ? this.send("start", ...this.startWith) : this.send("load", name);
      this.stages[name] = sent.then(() => this.ready.add(name));
    }
    return this.stages[name];
  }

  unreachable(address) {
    const cure = navigator.onLine
      ? "Check that your connection allows that address, and try again."
      : "You are offline. Connect to the internet, and try again.";
    this.stop(new Error(`A part of Python could not be downloaded from ${address}. ${cure}`));
  }

  stop(reason) {
    this.stopped ??= reason;
    this.worker.terminate();
    for (const { reject } of this.waiting.values()) reject(this.stopped);
    this.waiting.clear();
  }
}
