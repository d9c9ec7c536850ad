# Needs networks.json beside this file, and the settings that docs/deploy.md lists.
x-tollgraph: &tollgraph
  build: .
  init: true
  restart: unless-stopped
  extra_hosts: ["host.docker.internal:host-gateway"]
  environment:
    DATABASE_URL: postgres://tollgraph:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}@postgres/tollgraph
    TOLLGRAPH_RPC_URL: ${TOLLGRAPH_RPC_URL:?set TOLLGRAPH_RPC_URL}
    TOLLGRAPH_NETWORK: ${TOLLGRAPH_NETWORK:-local}
  depends_on:
    postgres: { condition: service_healthy }
  healthcheck:
    test:
      - CMD
      - node
      - -e
      - "fetch('http://127.0.0.1:4000/health').then(({ ok }) => process.exit(ok ? 0 : 1))"
    interval: 10s
    start_period: 30s

x-postgres: &postgres
  image: postgres:18
  restart: unless-stopped
  shm_size: 256mb
  environment:
    POSTGRES_USER: tollgraph
    POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    POSTGRES_INITDB_ARGS: --encoding=UTF8 --locale=C
  healthcheck:
    # Over TCP, because the server that runs during initialisation answers on the socket only.
    test: [CMD, pg_isready, --host=127.0.0.1, --username=tollgraph]
    interval: 5s
    retries: 12

services:
  postgres:
    <<: *postgres
    volumes: ["postgres:/var/lib/postgresql"]

  indexer:
    <<: *tollgraph
    command: [index, --networks, /networks.json, --port, "4000"]
    volumes:
      - { type: bind, source: ./networks.json, target: /networks.json, read_only: true }

  api:
    <<: *tollgraph
    command: [serve]
    ports: ["127.0.0.1:4000:4000"]

  graph-postgres:
    <<: *postgres
    profiles: [graph-node]
    command: [postgres, -cshared_preload_libraries=pg_stat_statements]
    volumes: ["graph-postgres:/var/lib/postgresql"]

  ipfs:
    image: ipfs/kubo:v0.34.1
    profiles: [graph-node]
    restart: unless-stopped
    ports: ["127.0.0.1:5001:5001"]
    volumes: ["ipfs:/data/ipfs"]

  graph-node:
    image: graphprotocol/graph-node:v0.45.0
    profiles: [graph-node]
    restart: unless-stopped
    extra_hosts: ["host.docker.internal:host-gateway"]
    environment:
      postgres_host: graph-postgres
      postgres_user: tollgraph
      postgres_pass: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
      postgres_db: tollgraph
      ipfs: ipfs:5001
      ethereum: ${TOLLGRAPH_NETWORK:-local}:${TOLLGRAPH_RPC_URL:?set TOLLGRAPH_RPC_URL}
      GRAPH_RPC_ETH_CALL_ERRORS: evm error
    depends_on:
      graph-postgres: { condition: service_healthy }
      ipfs: { condition: service_started }
    ports: ["127.0.0.1:8000:8000", "127.0.0.1:8020:8020"]

volumes:
  postgres:
  graph-postgres:
  ipfs:
