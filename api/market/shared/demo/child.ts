import { type ChildProcessByStdio, type SpawnOptions, spawn } from "node:child_process";
import type { Readable } from "node:stream";

export interface Child {
  process: ChildProcessByStdio<null, Readable, Readable>;
  /** Resolves, with the last of its output, when it has ended or has failed to start. */
  ended: Promise<string>;
  stop(): Promise<void>;
}

const OUTPUT_KEPT = 4000;

/**
 * Starts a program whose state is disposable and which must not outlive this process, however that ends.
 * It has its own process group, so that Ctrl-C reaches us alone and we choose the order of stopping.
 */
export function startChild(
  command: string,
  args: string[],
  options: Pick<SpawnOptions, "cwd" | "env"> = {},
): Child {
  const posix = process.platform !== "win32";
  const child = spawn(command, args, { ...options, detached: posix, stdio: ["ignore", "pipe", "pipe"] });
  // The pipe closes even if we are killed outright. Windows ends a parent's children by itself.
  const watchdog =
    posix && child.pid !== undefined
      ? spawn("/bin/sh", ["-c", 'read _; kill -9 "$0"', String(child.pid)], {
          detached: true,
          stdio: ["pipe", "ignore", "ignore"],
        })
      : undefined;

  let output = "";
  const remember = (text: unknown): void => {
    output = `${output}${text}`.slice(-OUTPUT_KEPT);
  };
  child.stdout.on("data", remember);
  child.stderr.on("data", remember);
  child.on("error", remember);
  child.on("exit", () => watchdog?.kill("SIGKILL"));
  const ended = new Promise<string>((resolve) => child.on("close", () => resolve(output.trim())));

  return {
    process: child,
    ended,
    async stop() {
      child.kill("SIGKILL");
      await ended;
    },
  };
}
