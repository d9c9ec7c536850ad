import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { environmentFor } from "../toolchain.mjs";

/** Paths are relative to the project's root, which is the working folder of a build. */
export interface BuildStep {
  name: string;
  inputs: string[];
  outputs: string[];
  run(): Promise<void>;
}

export function filesUnder(path: string): string[] {
  if (!existsSync(path)) return [];
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesUnder(`${path}/${name}`));
}

export function fingerprint({ inputs, outputs }: BuildStep): string {
  const hash = createHash("sha256");
  for (const file of [...inputs, "package-lock.json"].flatMap(filesUnder)) {
    if (!outputs.some((output) => file.startsWith(output))) hash.update(file).update(readFileSync(file));
  }
  return hash.digest("hex");
}

export async function runIfStale(step: BuildStep): Promise<void> {
  const stamp = join(".cache/stamps", step.name);
  const wanted = fingerprint(step);
  if ([stamp, ...step.outputs].every(existsSync) && readFileSync(stamp, "utf8") === wanted) return;
  console.error(`Building ${step.name}`);
  for (const path of [stamp, ...step.outputs]) rmSync(path, { recursive: true, force: true });
  await step.run();
  writeOutput(stamp, wanted);
}

export function writeOutput(path: string, content: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

/** Runs an installed tool and returns its standard output; all that it printed is shown only on failure. */
export function runTool(command: string, args: string[]): Promise<string> {
  const child = spawn(command, args, {
    env: environmentFor(process.execPath),
    stdio: ["ignore", "pipe", "pipe"],
    shell: process.platform === "win32",
  });
  const printed = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text: string) => {
      printed[stream] += text;
    });
  }
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code) => {
      if (code === 0) resolve(printed.stdout);
      else reject(new Error(`${command} ${args.join(" ")} failed:\n${printed.stdout}${printed.stderr}`));
    });
  });
}
