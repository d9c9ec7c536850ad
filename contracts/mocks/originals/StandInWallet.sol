// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice A smart wallet that names no owner, and counts signatures with no event.
contract StandInWallet {
    uint256 public nonce;

    function useNonce() external {
        ++nonce;
    }
}
