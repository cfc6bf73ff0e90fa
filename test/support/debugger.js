// As much of an editor's debugger as it takes to stop on a line of TypeScript.
import { on, once } from "node:events";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { until } from "./project.js";
import { installed } from "./toolbox.js";

const require = createRequire(import.meta.url);

function readSourceMap({ url, sourceMapURL }) {
  const base = url.startsWith("/") ? pathToFileURL(url) : url;
  const address = new URL(sourceMapURL, base);
  const isInline = address.protocol === "data:";
  const text = isInline ? Buffer.from(sourceMapURL.split(",")[1], "base64") : readFileSync(address);
  return { json: String(text), base: String(isInline ? base : address) };
}

/** Attaches to a process that was just started with --inspect-brk, and lets it run to its first `debugger`. */
export async function attachDebugger(child) {
  let stderr = "";
  child.stderr.on("data", (text) => {
    stderr += text;
  });
  const WebSocket = require(await installed("tools", "ws"));
  const maps = require(await installed("tools", "@jridgewell/trace-mapping"));
  const [address] = await until(() => stderr.match(/ws:\S+(?=\n)/));
  const socket = new WebSocket(address);
  await once(socket, "open");

  const scripts = [];
  socket.on("message", (data) => {
    const { id, method, params, ...reply } = JSON.parse(data);
    if (method === "Debugger.scriptParsed" && params.url && params.sourceMapURL) scripts.push(params);
    // The process waits for its debugger to leave, so a missed breakpoint would otherwise hang.
    if (method === "NodeRuntime.waitingForDisconnect") socket.emit("error", new Error(`It never stopped:\n${stderr}`));
    socket.emit(method ?? `reply ${id}`, params ?? reply);
  });
  const pauses = on(socket, "Debugger.paused");
  let lastId = 0;
  async function send(method, params) {
    socket.send(JSON.stringify({ id: ++lastId, method, params }));
    const [{ result, error }] = await once(socket, `reply ${lastId}`);
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }
  async function runToPause(method = "Debugger.resume") {
    await send(method);
    const { value } = await pauses.next();
    return value[0].callFrames[0];
  }

  await send("NodeRuntime.notifyWhenWaitingForDisconnect", { enabled: true });
  await send("Debugger.enable");
  await runToPause("Runtime.runIfWaitingForDebugger");
  await runToPause();

  /** Where a line of a source file is in the script that was made from it. */
  function locate(file, line) {
    for (const script of scripts.filter(({ url }) => !url.includes("/node_modules/"))) {
      const { json, base } = readSourceMap(script);
      const map = new maps.TraceMap(json, base);
      const source = map.resolvedSources.find((each) => each === file || each === pathToFileURL(file).href);
      if (!source) continue;
      const position = maps.generatedPositionFor(map, { source, line, column: 0, bias: maps.LEAST_UPPER_BOUND });
      return { scriptId: script.scriptId, lineNumber: position.line - 1, columnNumber: position.column };
    }
    throw new Error(`No script has a source map that leads to ${file}.`);
  }

  return {
    /** Runs to a line of a source file, and gives the value of an expression there. */
    async valueAt(file, line, expression) {
      await send("Debugger.setBreakpoint", { location: locate(file, line) });
      const { callFrameId } = await runToPause();
      const { result } = await send("Debugger.evaluateOnCallFrame", { callFrameId, expression });
      return result.value;
    },
    detach: () => socket.close(),
  };
}
