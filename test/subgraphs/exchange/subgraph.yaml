specVersion: 1.2.0
schema:
  file: schema.graphql
indexerHints:
  prune: never
dataSources:
  - kind: ethereum
    name: Factory
    network: local
    source:
      abi: Factory
      address: "0x0000000000000000000000000000000000000000"
      startBlock: 0
    context:
      label:
        type: String
        data: Test Exchange
      leastDepthUsd:
        type: BigDecimal
        data: "250.5"
    mapping:
      kind: ethereum/events
      apiVersion: 0.0.9
      language: wasm/assemblyscript
      file: src/factory.ts
      entities: [Exchange, Token, Pair, Checkpoint]
      abis:
        - name: Factory
          file: abis/Factory.json
        - name: Metadata
          file: abis/Metadata.json
        - name: TerseMetadata
          file: abis/TerseMetadata.json
      eventHandlers:
        - event: PairOpened(indexed address,indexed address,address,uint16)
          handler: handlePairOpened
      blockHandlers:
        - handler: handleStart
          filter:
            kind: once
        - handler: handleCheckpoint
          filter:
            kind: polling
            every: 5
templates:
  - kind: ethereum
    name: Pair
    network: local
    source:
      abi: Pair
    mapping:
      kind: ethereum/events
      apiVersion: 0.0.9
      language: wasm/assemblyscript
      file: src/pair.ts
      entities: [Exchange, Token, Pair, Position, Transaction, Swap, Mint, Burn, TokenDay, PairHour]
      abis:
        - name: Pair
          file: abis/Pair.json
      eventHandlers:
        - event: ReservesSet(uint256,uint256)
          handler: handleReservesSet
        - event: Transfer(indexed address,indexed address,uint256)
          handler: handleShareTransfer
        - event: Deposited(indexed address,uint256,uint256,uint256)
          handler: handleDeposited
        - event: Withdrawn(indexed address,uint256,uint256,uint256)
          handler: handleWithdrawn
        - event: Traded(indexed address,bool,uint256,uint256)
          handler: handleTraded
          receipt: true
