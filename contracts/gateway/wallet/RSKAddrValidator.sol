// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice Rules out the addresses that a bad signature recovers to: zero, and that of an empty public key.
library RSKAddrValidator {
    address private constant EMPTY_KEY_ADDRESS = address(uint160(uint256(keccak256(""))));

    function checkPKNotZero(address addr) internal pure returns (bool) {
        return addr != address(0) && addr != EMPTY_KEY_ADDRESS;
    }

    function safeEquals(address addr1, address addr2) internal pure returns (bool) {
        return addr1 == addr2 && checkPKNotZero(addr1);
    }
}
