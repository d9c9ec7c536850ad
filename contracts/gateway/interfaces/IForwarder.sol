// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice A wallet that acts on its owner's EIP-712 signature.
interface IForwarder {
    struct ForwardRequest {
        address from;
        uint256 nonce;
        address executor;
    }

    struct MetaTransaction {
        ForwardRequest req;
        bytes sig;
    }

    function execute(MetaTransaction calldata mtx, bytes calldata data, address to, address currency)
        external
        payable
        returns (bool success, bytes memory result);

    function nonce() external view returns (uint256);

    function verify(ForwardRequest calldata forwardRequest, bytes calldata signature) external view;
}
