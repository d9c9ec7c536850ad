import type { ASTNode, SourceLocation } from "graphql";

type Located = { loc?: ASTNode["loc"]; location?: SourceLocation };

/**
 * Leaves each node only its line and column. With its `loc`, every token stays in memory, and graphql-js reads
 * the text from the start for each node that an error names.
 */
export function detachSource(node: ASTNode): void {
  const token = node.loc?.startToken;
  (node as Located).loc = undefined;
  (node as Located).location = token && { line: token.line, column: token.column };
  // Several times faster than graphql-js's visitor.
  for (const child of Object.values(node)) {
    if (Array.isArray(child)) child.forEach(detachSource);
    else if (child?.kind) detachSource(child);
  }
}

export function locationOf(node: ASTNode): SourceLocation | undefined {
  return (node as Located).location;
}
