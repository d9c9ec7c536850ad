import type { AbiParameter } from "viem";

const MOST_DEPTH = 128;
const ELEMENTARY = /^(address|bool|string|function|bytes([1-9]\d?)?|u?int([1-9]\d{0,2})?)$/;

/** A type as `ethereum.decode` is given it, such as `(address,uint256[])[2]`. Undefined for what is none. */
export function parseAbiType(text: string): AbiParameter | undefined {
  // Spaces may only follow an opening parenthesis or a comma, or precede a closing one.
  const tokens = (text.match(/\w+|[ \t]+|./gs) ?? []).filter(
    (token, index, all) =>
      !/^[ \t]/.test(token) || !(/^[(,]$/.test(all[index - 1] ?? "") || all[index + 1] === ")"),
  );
  let at = 0;
  let emptyTupleAt = -1;
  const take = (token: string): boolean => tokens[at] === token && ++at > 0;

  function readType(depth: number): AbiParameter | undefined {
    const start = at;
    const parameter = tokens[at] === "(" || take("tuple") ? readTuple(depth) : readElementary();
    for (let dimensions = 0; parameter && take("["); dimensions++) {
      const count = /^[1-9]\d{0,9}$/.test(tokens[at] ?? "") ? tokens[at++] : "";
      if (!take("]") || depth + dimensions > MOST_DEPTH) return undefined;
      // Any number of empty tuples would fit in no data.
      if (emptyTupleAt >= start) return undefined;
      parameter.type += `[${count}]`;
    }
    return parameter;
  }

  function readTuple(depth: number): AbiParameter | undefined {
    if (!take("(") || depth > MOST_DEPTH) return undefined;
    const components: AbiParameter[] = [];
    if (tokens[at] === ")") emptyTupleAt = at;
    while (tokens[at] !== ")") {
      const component = readType(depth + 1);
      if (!component) return undefined;
      components.push(component);
      if (!take(",")) break;
    }
    return take(")") ? { type: "tuple", components } : undefined;
  }

  function readElementary(): AbiParameter | undefined {
    const [type, , bytes = 32, bits = 256] = ELEMENTARY.exec(tokens[at++] ?? "") ?? [];
    return type && Number(bytes) <= 32 && Number(bits) <= 256 && Number(bits) % 8 === 0
      ? { type }
      : undefined;
  }

  const parameter = readType(0);
  return at === tokens.length ? parameter : undefined;
}
