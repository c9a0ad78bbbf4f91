// Every file keeps its bytes, and no notebook takes the place of another.

const exists = (contents, path) =>
  contents.get(path).then(
    () => true,
    () => false,
  );

// Return the first of ps1-WORD.ipynb, ps1-WORD-2.ipynb and so on that is not in use.
export async function freePath(contents, path, word) {
  for (let count = 1; ; count++) {
    const ending = count > 1 ? `-${word}-${count}.ipynb` : `-${word}.ipynb`;
    const free = path.replace(/\.ipynb$/, ending);
    if (!(await exists(contents, free))) return free;
  }
}

export function keepUploadsApart(fileList, contents, tell) {
  const upload = fileList.upload.bind(fileList);
  fileList.upload = async (file, folder = fileList.path) => {
    const path = folder ? `${folder}/${file.name}` : file.name;
    // JupyterLite gives out these names to new notebooks, without looking.
    const reserved = /^Untitled\d*\.ipynb$/.test(file.name);
    if (!path.endsWith(".ipynb") || !(reserved || (await exists(contents, path)))) {
      return upload(file, folder);
    }
    const name = (await freePath(contents, path, "upload")).split("/").at(-1);
    const stored = await upload(new File([file], name), folder);
    tell(`Your upload is called ${name}, since its own name is in use.`);
    return stored;
  };
}

function toBase64(text) {
  const bytes = new TextEncoder().encode(text);
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

function toText({ name, format, content }) {
  if (format !== "base64") {
    return typeof content === "string" ? content : JSON.stringify(content);
  }
  const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    throw new Error(
      `${name} is not UTF-8, so it cannot be shown here. The file is intact. Read it ` +
        'in Python and name its encoding, as in encoding="cp1252" or encoding="utf-16".',
    );
  }
}

const FROM_TEXT = { text: (text) => text, json: JSON.parse, base64: toBase64 };

export const keepingDrive = (BrowserStorageDrive, tell) =>
  class extends BrowserStorageDrive {
    // JupyterLite answers in whatever format is stored, and Python writes a file back
    // in the format that it got. So give bytes, unless another format is asked for.
    async get(path, options) {
      const model = await this.find(path, options);
      if (!options?.content || model.type === "directory") return model;
      const format = options.format ?? (model.type === "notebook" ? "json" : "base64");
      const content =
        format === model.format ? model.content : FROM_TEXT[format](toText(model));
      // Download takes the content of these two types for text, whatever its format.
      const text = ["text/plain", "text/json"].includes(model.mimetype);
      const mimetype = text ? "application/octet-stream" : model.mimetype;
      return { ...model, format, content, mimetype };
    }

    async find(path, options) {
      // JupyterLite would fetch the site's copy too, and fail without a connection.
      const stored = options?.content && (await (await this.storage).getItem(path));
      if (stored && stored.type !== "directory") return stored;
      return super.get(path, options).catch((error) => {
        // By this status Jupyter knows that it may save a file that is not there.
        throw Object.assign(error, { response: { status: 404 } });
      });
    }

    async rename(path, wanted) {
      if (path === wanted) return this.get(path); // JupyterLite would delete the file
      if (!wanted.endsWith(".ipynb") || !(await exists(this, wanted))) {
        return super.rename(path, wanted);
      }
      const free = await freePath(this, wanted, "renamed");
      tell(`The new name is ${free}, since ${wanted} is in use.`);
      return super.rename(path, free);
    }
  };
