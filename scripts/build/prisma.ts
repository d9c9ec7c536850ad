import { type BuildStep, runTool } from "./step.ts";

export const prisma: BuildStep = {
  name: "prisma",
  inputs: ["prisma/schema.prisma"],
  outputs: ["generated/prisma"],
  async run() {
    await runTool("prisma", ["generate"]);
  },
};
