import { type ASTNode, type DocumentNode, type SourceLocation, visit } from "graphql";

type Located = ASTNode & { loc?: ASTNode["loc"]; location?: SourceLocation };

/**
 * Leaves each node only its line and column. With its `loc`, every token stays in memory, and graphql-js reads
 * the text from the start for each node that an error names.
 */
export function detachSource(document: DocumentNode): void {
  visit(document, {
    enter(node) {
      const token = node.loc?.startToken;
      Object.assign(node, { loc: undefined, location: token && { line: token.line, column: token.column } });
    },
  });
}

export function locationOf(node: ASTNode): SourceLocation | undefined {
  return (node as Located).location;
}
