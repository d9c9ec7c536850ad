specVersion: 1.2.0
features: [fullTextSearch]
schema:
  file: schema.graphql
indexerHints:
  prune: never
dataSources:
  # With no address it hears every contract, and must pass over ERC-20 transfers, which have the same first topic.
  - kind: ethereum
    name: Artworks
    network: local
    source:
      abi: ArtCollection
      startBlock: 0
    mapping:
      kind: ethereum/events
      apiVersion: 0.0.6
      language: wasm/assemblyscript
      file: src/artworks.ts
      entities: [Collection, Collector, Artwork, Trait]
      abis:
        - name: ArtCollection
          file: abis/ArtCollection.json
      eventHandlers:
        - event: Transfer(indexed address,indexed address,indexed uint256)
          handler: handleTransfer
        - event: Published(indexed uint256,(string,string[],(address,uint16)))
          handler: handlePublished
        - event: Revised(indexed uint256,string)
          handler: handleRevised
  - kind: ethereum
    name: Museums
    network: local
    source:
      abi: ArtCollection
      address: "0x0000000000000000000000000000000000000000"
      startBlock: 0
    mapping:
      kind: ethereum/events
      apiVersion: 0.0.6
      language: wasm/assemblyscript
      file: src/museums.ts
      entities: [Acquisition]
      abis:
        - name: ArtCollection
          file: abis/ArtCollection.json
      eventHandlers:
        - event: Sold(indexed uint256,indexed address,address)
          handler: handleSold
          # The buyers: anvil's second and third accounts.
          topic2:
            - "0x00000000000000000000000070997970c51812dc3a010c7d01b50e0d17dc79c8"
            - "0x0000000000000000000000003c44cdddb6a900fa2b585dd299e03d12fa4293bc"
