// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";

/// @notice The token of the example subgraph's tests. Anyone may mint it, and burn their own.
contract LedgerToken is ERC20 {
    constructor() ERC20("Ledger Token", "LEDG") {}

    function mint(address to, uint256 amount) external {
        _mint(to, amount);
    }

    function burn(uint256 amount) external {
        _burn(msg.sender, amount);
    }
}
