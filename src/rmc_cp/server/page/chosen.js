// The files that were chosen or dropped, and reading them as they are on disk now.

/** By name, each with its `file`, and its `handle` if the browser gave one. */
const chosen = new Map();

/** A drop's files. Call it while the event lasts. Only with a handle can a file be read again once it has changed. */
export function droppedFiles({ items }) {
  const files = [...items].filter((item) => item.kind === "file");
  return files.map((item) => ({ file: item.getAsFile(), handle: isSecureContext && item.getAsFileSystemHandle?.() }));
}

export const isChosen = ({ file }) => chosen.has(file.name);

export const forgetFiles = () => chosen.clear();

/** Each takes the place of any with its name. */
export function choose(files) {
  for (const own of files) chosen.set(own.file.name, own);
}

/** A `form` with the files, and the names of those that are `unreadable`, as one is that has changed on disk. */
export async function filesOnDisk() {
  const form = new FormData();
  const unreadable = [];
  for (const [name, own] of chosen) {
    const content = await contentOf(own).catch(() => null);
    if (content) form.append("file", new File([content], name));
    else unreadable.push(name);
  }
  return { form, unreadable };
}

async function contentOf({ file, handle }) {
  const onDisk = await (await handle)?.getFile?.();
  return (onDisk ?? file).arrayBuffer();
}
