/**
 * A storage backend with conditional writes, whose files age by `clock`.
 * Set `before` to a function of the method's name and the path, to delay a call, fail it or get in ahead of it.
 */
export function memoryBackend(clock) {
  const files = new Map();
  let writes = 0;
  const put = (path, content) => {
    const version = String(++writes);
    files.set(path, { content: Buffer.from(content), version, writtenAt: clock.now() });
    return version;
  };
  const methods = {
    read: (path) => (files.has(path) ? { content: [files.get(path).content] } : undefined),
    write: (path, content) => void put(path, content),
    list: () => [...files.keys()],
    readVersioned(path) {
      const file = files.get(path);
      return file && { content: file.content, version: file.version, ageMs: clock.now() - file.writtenAt };
    },
    writeIf: (path, content, { version }) => (files.get(path)?.version === version ? put(path, content) : undefined),
    deleteIf: (path, { version }) => files.get(path)?.version === version && files.delete(path),
  };
  const backend = { files, put, before: undefined, locate: (path) => `memory://${path}` };
  for (const [name, method] of Object.entries(methods)) {
    backend[name] = async (path, ...rest) => {
      await backend.before?.(name, path);
      return method(path, ...rest);
    };
  }
  return backend;
}
