import * as fc from "fast-check";
import {
  type GraphQLArgument,
  type GraphQLField,
  type GraphQLInputType,
  type GraphQLObjectType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isListType,
  isObjectType,
  isRequiredArgument,
  isRequiredInputField,
  SchemaMetaFieldDef,
  TypeNameMetaFieldDef,
} from "graphql";
import { Random } from "../../api/market/shared/demo/random.ts";
import { type Request, times } from "./costly-requests.ts";

type Field = GraphQLField<unknown, unknown>;

export interface GeneratedRequest extends Request {
  transport: "GET" | "POST" | "WebSocket";
}

const MOST_ALIASES = 500;
const LONGEST_URL = 60_000;
/** These choose or narrow what is read, which makes a request cheaper or invalid rather than costly. */
const LEFT_OUT = new Set(["block", "after", "skip", "from", "to", "at", "before", "user", "timeZone"]);

/** The root fields of a schema, with introspection's. */
export function rootFieldsOf(schema: GraphQLSchema): Field[] {
  return [...Object.values(schema.getQueryType()?.getFields() ?? {}), SchemaMetaFieldDef];
}

/** Valid requests below one root field that multiply their cost. All that it knows of the API is in the schema. */
export function costlyRequests(root: Field): fc.Arbitrary<GeneratedRequest> {
  return fc.noShrink(fc.nat()).map((seed) => new Draft(new Random(`${root.name} ${seed}`)).request(root));
}

class Draft {
  readonly #random: Random;
  readonly #fragments: string[] = [];
  readonly #declarations: string[] = [];
  readonly #variables: Record<string, unknown> = {};
  /** How many times over the field being written may yet be repeated. */
  #repeats = MOST_ALIASES / 2;

  constructor(random: Random) {
    this.#random = random;
  }

  request(root: Field): GeneratedRequest {
    const body = this.#field(root, this.#random.int(1, 6));
    const declared = this.#declarations.length > 0 ? `(${this.#declarations})` : "";
    const query = `query ${declared} { ${body} } ${this.#fragments.join(" ")}`;
    const fitsUrl = encodeURIComponent(query + JSON.stringify(this.#variables)).length < LONGEST_URL;
    const transport = this.#random.pick(["POST", "WebSocket", fitsUrl ? "GET" : "POST"] as const);
    return { query, variables: this.#variables, transport };
  }

  /** One field, perhaps under many aliases, which may be long. */
  #field(field: Field, depth: number): string {
    const copies = this.#random.pick([1, 1, 2, 10, this.#repeats].filter((count) => count <= this.#repeats));
    this.#repeats = Math.floor(this.#repeats / copies);
    const type = getNamedType(field.type);
    const call = `${field.name}${this.#arguments(field.args)} ${isObjectType(type) ? this.#selection(type, depth) : ""}`;
    const padding = "x".repeat(this.#random.pick([0, 0, 0, 100]));
    return copies === 1 ? call : times(copies, (n) => `${field.name}${padding}${n}: ${call}`);
  }

  /** Some leaves and one way further down, in a fragment so that repeating it is short. */
  #selection(type: GraphQLObjectType, depth: number): string {
    const fields = [...Object.values(type.getFields()), TypeNameMetaFieldDef];
    const leaves = fields.filter((field) => !isObjectType(getNamedType(field.type)));
    // graphql-js refuses introspection that nests three lists.
    const branches = fields.filter(
      (field) => !leaves.includes(field) && !(type.name === "__Type" && depth < 3 && isList(field)),
    );
    const lists = branches.filter(isList);
    const choices = [lists, branches].filter((choice) => depth > 0 && choice.length > 0);
    const chosen = this.#random.pick(choices.length > 0 ? this.#random.pick(choices) : leaves);
    const beside = leaves.filter((leaf) => leaf !== chosen && !leaf.args.some(isRequiredArgument));
    const names = beside.filter(() => this.#random.int(0, 2) === 0).map(({ name }) => name);
    const below = this.#field(chosen, type.name === "__Type" ? Math.min(depth - 1, 2) : depth - 1);
    const name = `F${this.#fragments.length}`;
    this.#fragments.push(`fragment ${name} on ${type.name} { ${names.join(" ")} ${below} }`);
    return `{ ...${name} }`;
  }

  #arguments(definitions: readonly GraphQLArgument[]): string {
    const given = definitions
      .filter((argument) => isRequiredArgument(argument) || this.#wants(argument))
      .map(({ name, type }) => {
        const variable = `v${this.#declarations.length}`;
        this.#declarations.push(`$${variable}: ${type}`);
        this.#variables[variable] =
          name === "first" ? this.#random.pick([5, 100, 1000]) : this.#value(type, 2);
        return `${name}: $${variable}`;
      });
    return given.length > 0 ? `(${given})` : "";
  }

  #wants({ name, type }: GraphQLArgument): boolean {
    if (LEFT_OUT.has(name) || name === "orderBy" || name === "thenBy") return false;
    return this.#random.int(0, isInputObjectType(getNamedType(type)) ? 5 : 1) === 0;
  }

  #value(wanted: GraphQLInputType, depth: number): unknown {
    const type = getNullableType(wanted);
    if (isListType(type)) {
      const sizes = isInputObjectType(getNamedType(type)) ? [1, 10, 30] : [1, 3, depth === 1 ? 5000 : 10];
      return Array.from({ length: this.#random.pick(sizes) }, () => this.#value(type.ofType, depth));
    }
    if (isEnumType(type)) return this.#random.pick(type.getValues()).name;
    if (isInputObjectType(type)) {
      const fields = Object.values(type.getFields());
      // Conditions that few rows fail keep the answer large.
      const broad = fields.filter(({ name, type }) =>
        isInputObjectType(getNamedType(type)) ? depth > 0 && !name.startsWith("_") : /_not(_in)?$/.test(name),
      );
      const chosen = [
        ...fields.filter(isRequiredInputField),
        ...(broad.length > 0 ? [this.#random.pick(broad)] : []),
      ];
      return Object.fromEntries(chosen.map(({ name, type }) => [name, this.#value(type, depth - 1)]));
    }
    if (type.name === "Boolean") return true;
    if (/^(Int|BigInt|Float|Time)$/.test(type.name)) return this.#random.int(1, 1000);
    return `0x${this.#random
      .int(1, 2 ** 30)
      .toString(16)
      .padStart(40, "0")}`;
  }
}

function isList({ type }: Field): boolean {
  return isListType(getNullableType(type));
}
