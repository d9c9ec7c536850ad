specVersion: 1.2.0
features:
  - fullTextSearch
schema:
  file: ./schema.graphql
dataSources:
  - kind: ethereum
    name: Ledger
    network: local
    source:
      abi: Ledger
      address: "0x0000000000000000000000000000000000000001"
      startBlock: 0
    mapping:
      kind: ethereum/events
      apiVersion: 0.0.9
      language: wasm/assemblyscript
      file: ./src/mapping.ts
      entities:
        - Person
      abis:
        - name: Ledger
          file: ./Ledger.json
      eventHandlers:
        - event: Saved(string,string,string)
          handler: handleSaved
        - event: Removed(string,string)
          handler: handleRemoved
