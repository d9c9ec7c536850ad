specVersion: 1.2.0
schema:
  file: schema.graphql
dataSources:
  - kind: ethereum
    name: Probe
    network: local
    source:
      abi: Probe
      address: "0x0000000000000000000000000000000000000001"
    context:
      greeting: { type: String, data: hello }
      big: { type: BigInt, data: "123456789012345678901234567890" }
    mapping:
      kind: ethereum/events
      apiVersion: 0.0.9
      language: wasm/assemblyscript
      file: src/probe.ts
      entities: [Outcome]
      abis:
        - { name: Probe, file: probe.json }
      eventHandlers:
        - event: Run(string,bytes,bytes)
          handler: handleRun
        - event: Shapes(indexed string,indexed uint256[],indexed int24,(address,bytes,uint8[2])[],bytes3,bool,string)
          handler: handleShapes
          receipt: true
      blockHandlers:
        - handler: handleBlock
templates:
  - kind: ethereum
    name: Child
    network: local
    source:
      abi: Probe
    mapping:
      kind: ethereum/events
      apiVersion: 0.0.9
      language: wasm/assemblyscript
      file: src/child.ts
      entities: [Outcome]
      abis:
        - { name: Probe, file: probe.json }
      eventHandlers:
        - event: Run(string,bytes,bytes)
          handler: handleChild
