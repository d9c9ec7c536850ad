import { defineConfig } from "prisma/config";

// Tollgraph applies the migrations itself. "prisma migrate diff" wants a URL, but never connects to it.
export default defineConfig({
  schema: "prisma/schema.prisma",
  datasource: { url: "postgresql://127.0.0.1/unused" },
});
