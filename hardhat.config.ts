import { createRequire } from "node:module";
import ignitionViem from "@nomicfoundation/hardhat-ignition-viem";
import keystore from "@nomicfoundation/hardhat-keystore";
import networkHelpers from "@nomicfoundation/hardhat-network-helpers";
import viem from "@nomicfoundation/hardhat-viem";
import viemAssertions from "@nomicfoundation/hardhat-viem-assertions";
import { configVariable, defineConfig, task } from "hardhat/config";

const require = createRequire(import.meta.url);

// The compiler comes from npm, so that a build downloads nothing else.
const compiler = {
  version: (require("solc/package.json") as { version: string }).version,
  path: require.resolve("solc/soljson.js"),
  settings: { evmVersion: "cancun", optimizer: { enabled: true, runs: 200 } },
};

const deploy = task(
  "deploy",
  'Run "tollgraph deploy" with a key from the keystore; its arguments follow "--"',
)
  .addVariadicArgument({ name: "args", description: 'The arguments of "tollgraph deploy"' })
  .setAction(() => import("./scripts/deploy-task.ts"))
  .build();

export default defineConfig({
  plugins: [viem, viemAssertions, networkHelpers, ignitionViem, keystore],
  solidity: {
    profiles: { default: compiler, production: compiler },
    npmFilesToBuild: ["@openzeppelin/contracts/proxy/ERC1967/ERC1967Proxy.sol"],
  },
  tasks: [deploy],
  networks: {
    // Hardhat resolves keystore variables only inside its configuration. The task reads the account alone.
    deployer: {
      type: "http",
      url: "http://127.0.0.1:8545",
      accounts: [configVariable("TOLLGRAPH_DEPLOYER_KEY")],
    },
  },
  paths: { artifacts: ".cache/hardhat/artifacts", cache: ".cache/hardhat/cache" },
});
