FROM node:24-bookworm-slim AS build
WORKDIR /app
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json /app/schema.graphql ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/build build
COPY --from=build /app/dist dist
COPY --from=build /app/prisma prisma
COPY --from=build /app/subgraph subgraph
RUN install -d -o node -g node /data
USER node
ENV NODE_ENV=production TOLLGRAPH_HOST=0.0.0.0 TOLLGRAPH_DATA_DIR=/data
EXPOSE 4000
ENTRYPOINT ["node", "dist/tollgraph.js"]
CMD ["--help"]
