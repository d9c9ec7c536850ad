import { ApolloServer } from "@apollo/server";
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginInlineTraceDisabled,
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from "@apollo/server/plugin/disabled";
import type { GraphQLFormattedError, GraphQLSchema } from "graphql";
import type { RequestContext } from "./resolvers.ts";

export type Apollo = ApolloServer<RequestContext>;

/** An Apollo Server that reports to nobody. It is given only operations that have been validated and planned. */
export async function startApollo(
  schema: GraphQLSchema,
  present: (error: unknown) => GraphQLFormattedError,
): Promise<Apollo> {
  const apollo = new ApolloServer<RequestContext>({
    schema,
    dangerouslyDisableValidation: true,
    // It would keep syntax trees of tens of megabytes, and a shape is quick to parse.
    documentStore: null,
    introspection: true,
    persistedQueries: false,
    includeStacktraceInErrorResponses: false,
    stopOnTerminationSignals: false,
    formatError: (_formatted, error) => present(error),
    plugins: [
      ApolloServerPluginCacheControlDisabled(),
      ApolloServerPluginInlineTraceDisabled(),
      ApolloServerPluginLandingPageDisabled(),
      ApolloServerPluginSchemaReportingDisabled(),
      ApolloServerPluginUsageReportingDisabled(),
    ],
  });
  await apollo.start();
  return apollo;
}
