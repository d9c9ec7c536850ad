name: metered
handlers: generated
address_format: lowercase
field_selection:
  transaction_fields: [hash]
contracts:
  - name: ServiceManager
    events:
      - event: ControllerConfigured(address controller, address provider, address token)
  - name: ServiceController
    events:
      - event: ServiceConfigured(address service, uint16 maxInstances, uint256 dayPrice)
  - name: Service
    events:
      - event: InstanceConfigured(address instance, address user)
  - name: ServiceInstance
    events:
      - event: DepositMade(address user, uint256 amount)
      - event: Withdrawn(address recipient, uint256 amount)
      - event: Retracted(address recipient, uint256 amount)
      - event: ServiceStopped(uint256 ticks)
chains:
  - id: 31337
    start_block: 0
    end_block: ${BENCH_HEAD}
    rpc:
      url: ${BENCH_RPC_URL}
      for: sync
    contracts:
      - name: ServiceManager
        address: ${BENCH_MANAGER}
      - name: ServiceController
      - name: Service
      - name: ServiceInstance
