import { createConfig, factory } from "ponder";
import { parseAbi } from "viem";

const managerAbi = parseAbi([
  "event ControllerConfigured(address controller, address provider, address token)",
]);
const controllerAbi = parseAbi([
  "event ServiceConfigured(address service, uint16 maxInstances, uint256 dayPrice)",
]);
const serviceAbi = parseAbi(["event InstanceConfigured(address instance, address user)"]);
const instanceAbi = parseAbi([
  "event DepositMade(address user, uint256 amount)",
  "event Withdrawn(address recipient, uint256 amount)",
  "event Retracted(address recipient, uint256 amount)",
  "event ServiceStopped(uint256 ticks)",
]);
const manager = process.env.BENCH_MANAGER as `0x${string}`;
const range = { chain: "local", startBlock: 0 } as const;

// Ponder has no factories of factories. Below the first level it matches by event alone.
export default createConfig({
  chains: { local: { id: 31337, rpc: process.env.BENCH_RPC_URL } },
  contracts: {
    ServiceManager: { ...range, abi: managerAbi, address: manager },
    ServiceController: {
      ...range,
      abi: controllerAbi,
      address: factory({ address: manager, event: managerAbi[0], parameter: "controller" }),
    },
    Service: { ...range, abi: serviceAbi },
    ServiceInstance: { ...range, abi: instanceAbi },
  },
});
