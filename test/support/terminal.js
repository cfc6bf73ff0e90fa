import { stripVTControlCharacters } from "node:util";
import { spawn } from "@lydell/node-pty";
import { BIN, until } from "./project.js";

export const KEYS = { enter: "\r", down: "\x1b[B", interrupt: "\x03", end: "\x04" };

/** Runs a program in a real pseudo-terminal. */
export function openTerminal(program, args, { cwd, env }) {
  const pty = spawn(program, args, { cols: 120, rows: 40, cwd, env: { ...process.env, TERM: "xterm", ...env } });
  const terminal = { raw: "", kill: () => pty.kill("SIGKILL"), type: (keys) => pty.write(keys) };
  let position = 0;
  pty.onData((data) => {
    terminal.raw += data;
  });
  const text = (from = 0) => stripVTControlCharacters(terminal.raw.slice(from)).replaceAll("\r", "");
  return Object.assign(terminal, {
    /** As closing its window does. */
    close: () => pty.destroy(),
    done: new Promise((resolve) => pty.onExit(({ exitCode }) => resolve({ code: exitCode, screen: text() }))),
    /** Waits for new output that holds `prompt`, then types each of the keys. */
    async answer(prompt, ...keys) {
      await until(
        () => text(position).includes(prompt),
        () => `"${prompt}" in:\n${text()}`,
      );
      for (const key of keys) {
        await new Promise((resolve) => setTimeout(resolve, 100));
        position = terminal.raw.length;
        pty.write(key);
      }
    },
  });
}

export const jobInTerminal = (project, args) =>
  openTerminal(process.execPath, [BIN, ...args], { cwd: project.dir, env: project.env });
