specVersion: 1.2.0
schema:
  file: schema.graphql
dataSources:
  - kind: ethereum
    name: Main
    network: local
    source: { abi: Emitter, address: "0x0000000000000000000000000000000000000001" }
    context:
      label: { type: Int, data: 100 }
    mapping:
      kind: ethereum/events
      apiVersion: 0.0.9
      language: wasm/assemblyscript
      file: src/mapping.ts
      entities: [Trace]
      abis: [{ name: Emitter, file: abi.json }]
      eventHandlers:
        - { event: "Noted(indexed uint256,indexed address)", handler: handleNoted }
        - { event: "Spawned(address,uint8,uint8)", handler: handleSpawned }
        - { event: "Stored(uint8,uint8,uint8)", handler: handleStored }
        - { event: "Inspected(uint8)", handler: handleInspected }
      blockHandlers:
        - { handler: handleOnce, filter: { kind: once } }
        - { handler: handlePoll, filter: { kind: polling, every: 7 } }
  - kind: ethereum
    name: Anyone
    network: local
    source: { abi: Emitter }
    mapping:
      kind: ethereum/events
      apiVersion: 0.0.9
      language: wasm/assemblyscript
      file: src/mapping.ts
      entities: [Trace]
      abis: [{ name: Emitter, file: abi.json }]
      eventHandlers:
        - event: "Noted(indexed uint256,indexed address)"
          handler: handleFiltered
          topic1: ["0x01", "0x02"]
          topic2: ["0x00000000000000000000000000000000000000aa"]
  - kind: ethereum
    name: Brief
    network: local
    source: { abi: Emitter, address: "0x0000000000000000000000000000000000000001" }
    mapping:
      kind: ethereum/events
      apiVersion: 0.0.9
      language: wasm/assemblyscript
      file: src/mapping.ts
      entities: [Trace]
      abis: [{ name: Emitter, file: abi.json }]
      eventHandlers:
        - { event: "Noted(indexed uint256,indexed address)", handler: handleNoted }
      blockHandlers:
        - { handler: handleEvery }
templates:
  - kind: ethereum
    name: Token
    network: local
    source: { abi: Emitter }
    mapping:
      kind: ethereum/events
      apiVersion: 0.0.9
      language: wasm/assemblyscript
      file: src/mapping.ts
      entities: [Trace]
      abis: [{ name: Emitter, file: abi.json }]
      eventHandlers:
        - { event: "Transfer(indexed address,indexed address,uint256)", handler: handleCoins }
        - { event: "Transfer(indexed address,indexed address,indexed uint256)", handler: handleCollectible }
        - { event: "Spawned(address,uint8,uint8)", handler: handleSpawned }
  - kind: ethereum
    name: Clock
    network: local
    source: { abi: Emitter }
    mapping:
      kind: ethereum/events
      apiVersion: 0.0.9
      language: wasm/assemblyscript
      file: src/mapping.ts
      entities: [Trace]
      abis: [{ name: Emitter, file: abi.json }]
      eventHandlers:
        - { event: "Transfer(indexed address,indexed address,uint256)", handler: handleCoins }
      blockHandlers:
        - { handler: handleOnce, filter: { kind: once } }
        - { handler: handlePoll, filter: { kind: polling, every: 11 } }
