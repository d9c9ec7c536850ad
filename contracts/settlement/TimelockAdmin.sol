// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {TimelockController} from "@openzeppelin/contracts/governance/TimelockController.sol";
import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {Pausable} from "@openzeppelin/contracts/utils/Pausable.sol";
import {SettlementRoles} from "./SettlementRoles.sol";

/// @notice Delays proxy upgrades, grants of its own roles and arbitrary calls by 48 hours.
/// Chainlink Automation can execute an upgrade once it is due.
contract TimelockAdmin is TimelockController, Pausable {
    struct PendingUpgrade {
        address newImplementation;
        uint96 scheduleTime;
    }

    struct PendingRoleChange {
        address account;
        bytes32 role;
        bool grant;
        uint96 scheduleTime;
    }

    bytes32 public constant ADMIN_ROLE = SettlementRoles.ADMIN;
    uint256 public constant MIN_DELAY = 2 days;
    uint256 public constant UPKEEP_COOLDOWN = 1 hours;

    address public immutable chainlinkKeeper;
    uint256 public lastUpkeepTime;
    mapping(address target => PendingUpgrade) public pendingUpgrades;
    address[] public upgradeQueue;
    mapping(bytes32 operationId => PendingRoleChange) public pendingRoleChanges;
    uint256 public roleChangeCount;

    /// @param scheduleTime The earliest moment to execute the upgrade.
    event UpgradeScheduled(
        address indexed target, address indexed newImplementation, uint96 scheduleTime, address indexed caller
    );
    event UpgradeExecuted(
        address indexed target,
        address indexed newImplementation,
        uint256 executedAt,
        address indexed caller,
        bool isAutomated
    );
    event UpgradeCancelled(address indexed target, address indexed newImplementation, address indexed caller);
    event UpkeepPerformed(address indexed target, uint256 timestamp);
    /// @param scheduleTime The earliest moment to execute the change; 0 when it is cancelled.
    event RoleChangeScheduled(
        bytes32 indexed operationId, address indexed account, bytes32 indexed role, bool grant, uint96 scheduleTime
    );
    event RoleChangeExecuted(bytes32 indexed operationId, address indexed account, bytes32 indexed role, bool grant);

    error InvalidAddress(address account);
    error UpgradeAlreadyPending(address target);
    error NoUpgradePending(address target);
    error UpgradeTooEarly(address target, uint96 scheduleTime);
    error UpgradeFailed(address target, bytes reason);
    error OnlyChainlinkKeeper(address caller);
    error UpkeepCooldownActive(uint256 until);
    error RoleChangeNotReady(bytes32 operationId);
    error ValueTooLargeForuint96(uint256 value);

    constructor(
        address[] memory proposers,
        address[] memory executors,
        address superAdmin,
        address upgradeAdmin,
        address _chainlinkKeeper
    ) TimelockController(MIN_DELAY, proposers, executors, superAdmin) {
        if (superAdmin == address(0) || upgradeAdmin == address(0) || _chainlinkKeeper == address(0)) {
            revert InvalidAddress(address(0));
        }
        _grantRole(ADMIN_ROLE, upgradeAdmin);
        chainlinkKeeper = _chainlinkKeeper;
    }

    function scheduleUpgrade(address target, address newImplementation) external onlyRole(ADMIN_ROLE) whenNotPaused {
        if (target.code.length == 0) revert InvalidAddress(target);
        if (newImplementation.code.length == 0) revert InvalidAddress(newImplementation);
        if (pendingUpgrades[target].scheduleTime != 0) revert UpgradeAlreadyPending(target);
        uint96 scheduleTime = _afterDelay();
        pendingUpgrades[target] = PendingUpgrade(newImplementation, scheduleTime);
        upgradeQueue.push(target);
        emit UpgradeScheduled(target, newImplementation, scheduleTime, msg.sender);
    }

    function cancelUpgrade(address target) external onlyRole(ADMIN_ROLE) whenNotPaused {
        emit UpgradeCancelled(target, _dequeue(target).newImplementation, msg.sender);
    }

    function performUpgrade(address target) external onlyRole(ADMIN_ROLE) whenNotPaused {
        _upgrade(target, false);
    }

    function performUpkeep(bytes calldata performData) external whenNotPaused {
        if (msg.sender != chainlinkKeeper) revert OnlyChainlinkKeeper(msg.sender);
        if (_coolingDown()) revert UpkeepCooldownActive(lastUpkeepTime + UPKEEP_COOLDOWN);
        address target = abi.decode(performData, (address));
        lastUpkeepTime = block.timestamp;
        emit UpkeepPerformed(target, block.timestamp);
        _upgrade(target, true);
    }

    function scheduleRoleChange(address account, bytes32 role, bool grant)
        external
        onlyRole(ADMIN_ROLE)
        whenNotPaused
        returns (bytes32 operationId)
    {
        if (account == address(0)) revert InvalidAddress(account);
        operationId = keccak256(abi.encode(address(this), ++roleChangeCount));
        uint96 scheduleTime = _afterDelay();
        pendingRoleChanges[operationId] = PendingRoleChange(account, role, grant, scheduleTime);
        emit RoleChangeScheduled(operationId, account, role, grant, scheduleTime);
    }

    function executeRoleChange(bytes32 operationId) external onlyRole(DEFAULT_ADMIN_ROLE) whenNotPaused {
        if (!isRoleChangeReady(operationId)) revert RoleChangeNotReady(operationId);
        PendingRoleChange memory change = pendingRoleChanges[operationId];
        delete pendingRoleChanges[operationId];
        if (change.grant) _grantRole(change.role, change.account);
        else _revokeRole(change.role, change.account);
        emit RoleChangeExecuted(operationId, change.account, change.role, change.grant);
    }

    function cancelRoleChange(bytes32 operationId) external onlyRole(DEFAULT_ADMIN_ROLE) whenNotPaused {
        PendingRoleChange memory change = pendingRoleChanges[operationId];
        if (change.scheduleTime == 0) revert RoleChangeNotReady(operationId);
        delete pendingRoleChanges[operationId];
        emit RoleChangeScheduled(operationId, change.account, change.role, change.grant, 0);
    }

    function pause() external onlyRole(DEFAULT_ADMIN_ROLE) {
        _pause();
    }

    function unpause() external onlyRole(DEFAULT_ADMIN_ROLE) {
        _unpause();
    }

    function checkUpkeep(bytes calldata) external view returns (bool upkeepNeeded, bytes memory performData) {
        if (paused() || _coolingDown()) return (false, "");
        for (uint256 i = 0; i < upgradeQueue.length; ++i) {
            address target = upgradeQueue[i];
            if (block.timestamp >= pendingUpgrades[target].scheduleTime) return (true, abi.encode(target));
        }
    }

    function getUpgradeQueue() external view returns (address[] memory) {
        return upgradeQueue;
    }

    /// @notice A grant always waits: schedule it. `revokeRole` stays immediate, for a lost key.
    function grantRole(bytes32 role, address account) public override {
        if (msg.sender != address(this)) revert TimelockUnauthorizedCaller(msg.sender);
        _grantRole(role, account);
    }

    function updateDelay(uint256 newDelay) public override {
        if (newDelay < MIN_DELAY) revert TimelockInsufficientDelay(newDelay, MIN_DELAY);
        super.updateDelay(newDelay);
    }

    function isRoleChangeReady(bytes32 operationId) public view returns (bool) {
        uint96 scheduleTime = pendingRoleChanges[operationId].scheduleTime;
        return scheduleTime != 0 && block.timestamp >= scheduleTime;
    }

    function _execute(address target, uint256 value, bytes calldata data) internal override whenNotPaused {
        super._execute(target, value, data);
    }

    function _upgrade(address target, bool isAutomated) private {
        PendingUpgrade memory upgrade = _dequeue(target);
        if (block.timestamp < upgrade.scheduleTime) revert UpgradeTooEarly(target, upgrade.scheduleTime);
        try UUPSUpgradeable(target).upgradeToAndCall(upgrade.newImplementation, "") {
            emit UpgradeExecuted(target, upgrade.newImplementation, block.timestamp, msg.sender, isAutomated);
        } catch (bytes memory reason) {
            revert UpgradeFailed(target, reason);
        }
    }

    function _dequeue(address target) private returns (PendingUpgrade memory upgrade) {
        upgrade = pendingUpgrades[target];
        if (upgrade.scheduleTime == 0) revert NoUpgradePending(target);
        delete pendingUpgrades[target];
        uint256 position = 0;
        while (upgradeQueue[position] != target) ++position;
        upgradeQueue[position] = upgradeQueue[upgradeQueue.length - 1];
        upgradeQueue.pop();
    }

    function _afterDelay() private view returns (uint96) {
        uint256 time = block.timestamp + getMinDelay();
        if (time > type(uint96).max) revert ValueTooLargeForuint96(time);
        return uint96(time);
    }

    function _coolingDown() private view returns (bool) {
        return block.timestamp < lastUpkeepTime + UPKEEP_COOLDOWN;
    }
}
