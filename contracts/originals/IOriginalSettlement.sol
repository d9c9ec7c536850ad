// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice What the original settlement contracts emit and answer otherwise than ours.
interface IOriginalSettlement {
    struct Reputation {
        address provider;
        uint256 totalOrders;
        uint256 successfulOrders;
        uint256 failedOrders;
        uint256 noShowCount;
        uint256 totalSettlementTime;
        uint256 lastUpdated;
        bool isFraudulent;
        bool isBlacklisted;
    }

    /// @notice A `scheduleTime` of 0 cancels.
    event AdminChangeScheduled(
        address indexed newAdmin, bool isSuperAdmin, uint256 scheduleTime, bytes32 indexed operationId
    );

    function getProviderReputation(address provider) external view returns (Reputation memory);

    function pendingAdminChanges(bytes32 operationId)
        external
        view
        returns (address newAdmin, uint256 scheduleTime, bool isSuperAdmin, bool exists);

    // The names are the original's.
    // solhint-disable func-name-mixedcase
    function ALPHA_TIER_LIMIT() external view returns (uint256);

    function BETA_TIER_LIMIT() external view returns (uint256);

    function DELTA_TIER_LIMIT() external view returns (uint256);

    function OMEGA_TIER_LIMIT() external view returns (uint256);

    function TITAN_TIER_LIMIT() external view returns (uint256);
}
