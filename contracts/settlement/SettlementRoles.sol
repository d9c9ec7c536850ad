// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The role and flag ids that the access manager stores and the gateway asks about.
library SettlementRoles {
    bytes32 internal constant SUPER_ADMIN = 0x00;
    bytes32 internal constant ADMIN = keccak256("ADMIN_ROLE");
    bytes32 internal constant AGGREGATOR = keccak256("AGGREGATOR_ROLE");
    bytes32 internal constant PROVIDER = keccak256("PROVIDER_ROLE");

    bytes32 internal constant TRADING_ENABLED = keccak256("TRADING_ENABLED");
    bytes32 internal constant WITHDRAWALS_ENABLED = keccak256("WITHDRAWALS_ENABLED");
}
