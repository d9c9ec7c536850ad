// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice A token in the style of the oldest ones: its symbol is a `bytes32`, and it has no name, decimals or events.
contract TerseToken {
    mapping(address holder => uint256 amount) public balanceOf;

    function mint(address to, uint256 amount) external {
        balanceOf[to] += amount;
    }

    function transfer(address to, uint256 amount) external returns (bool) {
        return transferFrom(msg.sender, to, amount);
    }

    /// @dev Everyone is trusted with every balance.
    function transferFrom(address from, address to, uint256 amount) public returns (bool) {
        balanceOf[from] -= amount;
        balanceOf[to] += amount;
        return true;
    }

    function approve(address, uint256) external pure returns (bool) {
        return true;
    }

    function symbol() external pure returns (bytes32) {
        return "TERSE";
    }
}
