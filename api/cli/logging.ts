import pino from "pino";
import type { Logger } from "../engine/logger.ts";
import type { DatabaseOptions } from "./options.ts";

export const CLEAR_LINE = "\r\x1b[K";

/** Logs go to standard error, so that standard output holds only a command's result. */
export function createLogger({
  logLevel,
  logFormat,
}: Pick<DatabaseOptions, "logLevel" | "logFormat">): Logger {
  const format = logFormat ?? (process.stderr.isTTY ? "text" : "json");
  const options = {
    level: logLevel,
    base: null,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level: string) => ({ level }) },
  };
  return pino(options, { write: (line) => process.stderr.write(format === "json" ? line : asText(line)) });
}

function asText(line: string): string {
  const { time, level, msg, ...fields } = JSON.parse(line) as Record<string, unknown>;
  const details = Object.entries(fields).map(([name, value]) => ` ${name}=${JSON.stringify(value)}`);
  const overProgressBar = process.stderr.isTTY ? CLEAR_LINE : "";
  return `${overProgressBar}${String(time).slice(11, 19)} ${level} ${msg}${details.join("")}\n`;
}
