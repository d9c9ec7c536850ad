import type { Plugin } from "esbuild";

const NAMESPACE = "lazy-builtin";

/**
 * Loads these of Node's modules by `require`. An `import` reads every export, and so loads all of undici for
 * `node:http` and of WebCrypto for `node:crypto`, which costs each thread some 50 ms.
 */
export function lazyBuiltins(): Plugin {
  return {
    name: "lazy-builtins",
    setup(build) {
      build.onResolve({ filter: /^(node:)?(http|crypto|fs|util)$/ }, ({ path, kind }) =>
        kind === "import-statement" ? { path: path.replace("node:", ""), namespace: NAMESPACE } : undefined,
      );
      build.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path }) => ({
        contents: `module.exports = require("node:${path}");`,
      }));
    },
  };
}
