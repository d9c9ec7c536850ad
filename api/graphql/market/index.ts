import type { Extension } from "../extension.ts";

export const market: Extension = { typeDefs: "", rootFields: {}, computedFields: {} };
