// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {PausableUpgradeable} from "@openzeppelin/contracts-upgradeable/utils/PausableUpgradeable.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {AccessManager} from "../AccessManager.sol";
import {GatewaySettings} from "../GatewaySettings.sol";
import {SettlementRoles} from "../SettlementRoles.sol";
import {
    HeldRefunds,
    IntegratorInfo,
    PaymentWindow,
    ProviderIntent,
    ProviderReputation,
    SettlementOrder,
    SettlementProposal
} from "../SettlementTypes.sol";

// solhint-disable max-states-count

/// @notice The gateway's storage, and its checks against the access manager.
/// @dev Every part's storage is here, so that an upgrade has one list to keep: only ever append to it.
abstract contract SettlementBase is PausableUpgradeable, ReentrancyGuardTransient {
    AccessManager public accessManager;
    GatewaySettings public settings;
    uint256 public orderCount;
    uint256 public proposalCount;
    mapping(address user => uint256) public userNonce;
    /// @notice Whether any order has this hash. That bars only the user who placed it.
    mapping(bytes32 messageHash => bool) public usedMessageHashes;
    mapping(bytes32 proposalId => bool) public proposalExecuted;
    /// @notice Capacity set aside by `reserveIntent`. Proposals reserve and release their own.
    mapping(address provider => uint256) public reservedByAggregator;

    mapping(bytes32 orderId => SettlementOrder) internal _orders;
    mapping(bytes32 proposalId => SettlementProposal) internal _proposals;
    mapping(bytes32 orderId => bytes32[]) internal _openProposals;
    mapping(address provider => ProviderIntent) internal _intents;
    mapping(address provider => ProviderReputation) internal _reputations;
    mapping(address integrator => IntegratorInfo) internal _integrators;

    mapping(bytes32 messageHash => mapping(address user => bool)) internal _messageHashUsedBy;
    /// False for a hash that was used before its users were recorded.
    mapping(bytes32 messageHash => bool) internal _messageHashHasUsers;
    /// @notice Payments that the token would not deliver, until their owner claims them.
    mapping(address owner => mapping(address token => uint256)) public heldFunds;
    mapping(bytes32 orderId => PaymentWindow) internal _paymentWindows;
    /// When the gateway's own present pause began, or 0.
    uint64 internal _pausedSince;
    uint64 internal _haltedSecondsAtPause;
    /// The time in earlier pauses of the gateway that the access manager did not count as halted too.
    uint64 internal _pausedOnlySeconds;
    mapping(address user => mapping(address token => HeldRefunds)) internal _heldRefunds;
    /// Which of its user's claims, counted from 1, takes the order's held refund. 0 if there is none.
    mapping(bytes32 orderId => uint256) internal _claimOfRefund;

    error Unauthorized(address caller);
    error SystemHalted();
    error SystemFlagDisabled(bytes32 flag);
    error UserBlacklisted(address user);
    error InvalidAddress(address account);
    error InvalidAmount(uint256 amount);
    error InvalidFee(uint64 feeBps);

    modifier onlyRole(bytes32 role) {
        _requireRole(role);
        _;
    }

    modifier onlyAggregator() {
        _requireRole(SettlementRoles.AGGREGATOR);
        _;
    }

    modifier whenEnabled(bytes32 flag) {
        _requireEnabled(flag);
        _;
    }

    function _requireNotBlacklisted(address account) internal view {
        if (accessManager.isBlacklisted(account)) revert UserBlacklisted(account);
    }

    function _hasRole(bytes32 role, address account) internal view returns (bool) {
        return accessManager.hasRole(role, account);
    }

    function _requireRole(bytes32 role) internal view {
        if (!_hasRole(role, msg.sender)) revert Unauthorized(msg.sender);
        _requireNotBlacklisted(msg.sender);
    }

    function _requireEnabled(bytes32 flag) private view {
        _requireNotPaused();
        // An emergency shutdown pauses the access manager too.
        if (accessManager.paused()) revert SystemHalted();
        if (!accessManager.systemFlags(flag)) revert SystemFlagDisabled(flag);
    }
}
