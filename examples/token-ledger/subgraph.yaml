specVersion: 1.2.0
schema:
  file: schema.graphql
indexerHints:
  prune: never
dataSources:
  - kind: ethereum
    name: Token
    network: local
    source:
      abi: ERC20
      # The dollar token of "tollgraph demo".
      address: "0x5FbDB2315678afecb367f032d93F642f64180aa3"
      startBlock: 1
    mapping:
      kind: ethereum/events
      apiVersion: 0.0.9
      language: wasm/assemblyscript
      file: src/ledger.ts
      entities: [Token, Holding, Transfer]
      abis:
        - name: ERC20
          file: abis/ERC20.json
      eventHandlers:
        - event: Transfer(indexed address,indexed address,uint256)
          handler: handleTransfer
