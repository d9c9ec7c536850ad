import { readFileSync } from "node:fs";
import { dirname, isAbsolute, join, resolve, sep } from "node:path";
import type { Plugin } from "esbuild";

/** Packages' index files, which only export what other files define. */
const INDEXES: Record<string, string> = {
  viem: "viem/_esm/index.js",
  "viem/utils": "viem/_esm/utils/index.js",
  graphql: "graphql/index.mjs",
};
const IMPORT = /^import \{([^}]*)\} from "([^"]+)";/gm;
const RE_EXPORT = /^export \{([^}]*)\} from '([^']+)';/gm;

interface Origin {
  file: string;
  name: string;
}

/**
 * Imports each name from the file that defines it. Through an index, esbuild gives a command all that any command
 * uses of the package, and the indexer would load a megabyte of signing and query code at each start.
 */
export function directImports(): Plugin {
  const known = new Map<string, Map<string, Origin>>();

  function originOf(wanted: Origin): Origin {
    if (!isAbsolute(wanted.file)) return wanted;
    const exports = known.get(wanted.file) ?? reExportsOf(wanted.file);
    known.set(wanted.file, exports);
    const source = exports.get(wanted.name);
    return source ? originOf(source) : wanted;
  }

  function rewrite(statement: string, list: string, from: string): string {
    const index = INDEXES[from];
    if (!index) return statement;
    const imports = namesIn(list).map(([exported, local]) => {
      const { file, name } = originOf({ file: resolve("node_modules", index), name: exported });
      return `import { ${name} as ${local} } from ${JSON.stringify(file)};`;
    });
    return imports.join("");
  }

  return {
    name: "direct-imports",
    setup(build) {
      build.onLoad({ filter: /\.ts$/ }, ({ path }) =>
        path.startsWith(resolve("api") + sep)
          ? { contents: readFileSync(path, "utf8").replace(IMPORT, rewrite), loader: "ts" }
          : undefined,
      );
    },
  };
}

function reExportsOf(file: string): Map<string, Origin> {
  const statements = [...readFileSync(file, "utf8").matchAll(RE_EXPORT)];
  return new Map(
    statements.flatMap(([, list = "", from = ""]) =>
      namesIn(list).map(([name, exported]) => {
        const source = from.startsWith(".") ? join(dirname(file), from) : from;
        return [exported, { file: source, name }] as const;
      }),
    ),
  );
}

/** Of `a, b as c`: each name and what it is called afterwards. Types are left out. */
function namesIn(list: string): [string, string][] {
  return list
    .replace(/\/\/.*|\/\*[\s\S]*?\*\//g, "")
    .split(",")
    .map((item) => item.trim().split(/\s+as\s+/))
    .flatMap(([name = "", alias = name]) => (name && !name.startsWith("type ") ? [[name, alias]] : []));
}
