// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {AccessControlUpgradeable} from "@openzeppelin/contracts-upgradeable/access/AccessControlUpgradeable.sol";
import {PausableUpgradeable} from "@openzeppelin/contracts-upgradeable/utils/PausableUpgradeable.sol";
import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {SettlementRoles} from "./SettlementRoles.sol";

/// @notice The settlement protocol's roles, blacklist, flags and emergency stop.
/// The two admin roles have one holder each and move only through the 48-hour admin change.
contract AccessManager is AccessControlUpgradeable, PausableUpgradeable, UUPSUpgradeable {
    struct PendingAdminChange {
        address newAdmin;
        bool isSuperAdmin;
        uint256 scheduleTime;
    }

    bytes32 public constant ADMIN_ROLE = SettlementRoles.ADMIN;
    bytes32 public constant AGGREGATOR_ROLE = SettlementRoles.AGGREGATOR;
    bytes32 public constant PROVIDER_ROLE = SettlementRoles.PROVIDER;
    bytes32 public constant OPERATOR_ROLE = keccak256("OPERATOR_ROLE");
    bytes32 public constant DISPUTE_MANAGER_ROLE = keccak256("DISPUTE_MANAGER_ROLE");
    bytes32 public constant PLATFORM_SERVICE_ROLE = keccak256("PLATFORM_SERVICE_ROLE");
    bytes32 public constant FEE_MANAGER_ROLE = keccak256("FEE_MANAGER_ROLE");
    bytes32 public constant TRADING_ENABLED = SettlementRoles.TRADING_ENABLED;
    bytes32 public constant WITHDRAWALS_ENABLED = SettlementRoles.WITHDRAWALS_ENABLED;
    uint256 public constant MIN_DELAY = 2 days;

    bool public systemLocked;
    /// @notice The holder of ADMIN_ROLE, which upgrades this contract and the gateway: normally the TimelockAdmin.
    address public pasarAdmin;
    address public superAdmin;
    mapping(bytes32 flag => bool) public systemFlags;
    mapping(address user => bool) public isBlacklisted;
    mapping(bytes32 operationId => PendingAdminChange) public pendingAdminChanges;
    uint256 public adminChangeCount;
    /// When the present halt of settlements began, or 0.
    uint64 private _haltedSince;
    uint64 private _earlierHaltedSeconds;

    event RoleAssigned(address indexed account, bytes32 indexed role, address indexed operator);
    /// @param scheduleTime The earliest moment to execute the change; 0 when it is cancelled.
    event AdminChangeScheduled(
        bytes32 indexed operationId, address indexed newAdmin, bool isSuperAdmin, uint256 scheduleTime
    );
    event AdminChangeExecuted(bytes32 indexed operationId, address indexed newAdmin, bool isSuperAdmin);
    event SystemFlagUpdated(bytes32 indexed flag, bool status, address indexed operator);
    event BlacklistStatusChanged(address indexed user, bool status, address indexed operator);
    event EmergencyShutdown(address indexed operator);
    event SystemRestored(address indexed operator);
    event SettlementHaltChanged(bool halted);
    event DisputeResolved(uint256 indexed disputeId, address indexed winner, address indexed operator);
    event PlatformServiceManaged(bytes32 indexed serviceId, bool enable, address indexed operator);

    error InvalidAddress(address account);
    error InvalidRoleConfiguration(string problem);
    error UnauthorizedOperation(string problem);
    error SystemFlagNotFound(bytes32 flag);

    modifier whenRunning() {
        _requireUnlocked();
        _requireNotPaused();
        _;
    }

    constructor() {
        _disableInitializers();
    }

    function initialize(address _pasarAdmin, address _superAdmin, address[] calldata operators) external initializer {
        _setAdmin(_pasarAdmin, false);
        _setAdmin(_superAdmin, true);
        for (uint256 i = 0; i < operators.length; ++i) {
            if (_isAdmin(operators[i])) revert InvalidRoleConfiguration("an operator is an admin");
            _assign(OPERATOR_ROLE, operators[i]);
        }
        _setFlag(TRADING_ENABLED, true);
        _setFlag(WITHDRAWALS_ENABLED, true);
    }

    function setSystemFlag(bytes32 flag, bool status) external onlyRole(DEFAULT_ADMIN_ROLE) whenRunning {
        if (flag != TRADING_ENABLED && flag != WITHDRAWALS_ENABLED) revert SystemFlagNotFound(flag);
        _setFlag(flag, status);
    }

    function setBlacklistStatus(address user, bool status) external onlyRole(OPERATOR_ROLE) whenRunning {
        _setBlacklisted(user, status);
    }

    function batchUpdateBlacklist(address[] calldata users, bool[] calldata statuses)
        external
        onlyRole(OPERATOR_ROLE)
        whenRunning
    {
        if (users.length != statuses.length) revert InvalidRoleConfiguration("the lists differ in length");
        for (uint256 i = 0; i < users.length; ++i) {
            _setBlacklisted(users[i], statuses[i]);
        }
    }

    function scheduleAdminChange(address newAdmin, bool isSuperAdmin)
        external
        onlyRole(DEFAULT_ADMIN_ROLE)
        whenRunning
        returns (bytes32 operationId)
    {
        if (newAdmin == address(0)) revert InvalidAddress(newAdmin);
        operationId = keccak256(abi.encode(address(this), ++adminChangeCount));
        uint256 scheduleTime = block.timestamp + MIN_DELAY;
        pendingAdminChanges[operationId] = PendingAdminChange(newAdmin, isSuperAdmin, scheduleTime);
        emit AdminChangeScheduled(operationId, newAdmin, isSuperAdmin, scheduleTime);
    }

    function executeAdminChange(bytes32 operationId) external onlyRole(DEFAULT_ADMIN_ROLE) whenRunning {
        if (!isAdminChangeReady(operationId)) revert UnauthorizedOperation("the change is not ready");
        PendingAdminChange memory change = pendingAdminChanges[operationId];
        delete pendingAdminChanges[operationId];
        emit AdminChangeExecuted(operationId, change.newAdmin, change.isSuperAdmin);
        _setAdmin(change.newAdmin, change.isSuperAdmin);
    }

    function cancelAdminChange(bytes32 operationId) external onlyRole(DEFAULT_ADMIN_ROLE) whenRunning {
        PendingAdminChange memory change = pendingAdminChanges[operationId];
        if (change.scheduleTime == 0) revert UnauthorizedOperation("no such change");
        delete pendingAdminChanges[operationId];
        emit AdminChangeScheduled(operationId, change.newAdmin, change.isSuperAdmin, 0);
    }

    function emergencyShutdown() external onlyRole(DEFAULT_ADMIN_ROLE) {
        systemLocked = true;
        if (!paused()) _pause();
        emit EmergencyShutdown(msg.sender);
    }

    function restoreSystem() external onlyRole(DEFAULT_ADMIN_ROLE) {
        systemLocked = false;
        if (paused()) _unpause();
        emit SystemRestored(msg.sender);
    }

    function pause() external onlyRole(DEFAULT_ADMIN_ROLE) {
        _requireUnlocked();
        _pause();
    }

    function unpause() external onlyRole(DEFAULT_ADMIN_ROLE) {
        _requireUnlocked();
        _unpause();
    }

    /// @notice Publishes a ruling. A derived contract overrides this to act on it.
    function resolveDispute(uint256 disputeId, address winner)
        external
        virtual
        onlyRole(DISPUTE_MANAGER_ROLE)
        whenRunning
    {
        if (winner == address(0)) revert InvalidAddress(winner);
        emit DisputeResolved(disputeId, winner, msg.sender);
    }

    /// @notice Publishes a service's switch. A derived contract overrides this to act on it.
    function managePlatformService(bytes32 serviceId, bool enable)
        external
        virtual
        onlyRole(PLATFORM_SERVICE_ROLE)
        whenRunning
    {
        emit PlatformServiceManaged(serviceId, enable, msg.sender);
    }

    function isOperator(address account) external view returns (bool) {
        return hasRole(OPERATOR_ROLE, account);
    }

    function getAccountRoles(address account) external view returns (bytes32[] memory held) {
        bytes32[8] memory roles = [
            DEFAULT_ADMIN_ROLE,
            ADMIN_ROLE,
            OPERATOR_ROLE,
            DISPUTE_MANAGER_ROLE,
            PLATFORM_SERVICE_ROLE,
            AGGREGATOR_ROLE,
            FEE_MANAGER_ROLE,
            PROVIDER_ROLE
        ];
        uint256 count = 0;
        for (uint256 i = 0; i < roles.length; ++i) {
            if (hasRole(roles[i], account)) roles[count++] = roles[i];
        }
        held = new bytes32[](count);
        for (uint256 i = 0; i < count; ++i) {
            held[i] = roles[i];
        }
    }

    function grantRole(bytes32 role, address account) public override {
        _requireOrdinary(role);
        super.grantRole(role, account);
    }

    function revokeRole(bytes32 role, address account) public override {
        _requireOrdinary(role);
        super.revokeRole(role, account);
    }

    function renounceRole(bytes32 role, address callerConfirmation) public override {
        _requireOrdinary(role);
        super.renounceRole(role, callerConfirmation);
    }

    /// @notice For how long, in all, a pause, a shutdown or WITHDRAWALS_ENABLED being off has stopped settlements.
    function haltedSeconds() public view returns (uint256) {
        return _earlierHaltedSeconds + (_haltedSince == 0 ? 0 : block.timestamp - _haltedSince);
    }

    function isAdminChangeReady(bytes32 operationId) public view returns (bool) {
        uint256 scheduleTime = pendingAdminChanges[operationId].scheduleTime;
        return scheduleTime != 0 && block.timestamp >= scheduleTime;
    }

    function _pause() internal override {
        super._pause();
        _trackHalt();
    }

    function _unpause() internal override {
        super._unpause();
        _trackHalt();
    }

    function _authorizeUpgrade(address) internal view override {
        _checkRole(ADMIN_ROLE);
    }

    function _setAdmin(address account, bool isSuperAdmin) private {
        bytes32 role = isSuperAdmin ? DEFAULT_ADMIN_ROLE : ADMIN_ROLE;
        _revokeRole(role, isSuperAdmin ? superAdmin : pasarAdmin);
        if (isSuperAdmin) superAdmin = account;
        else pasarAdmin = account;
        _assign(role, account);
        // An admin cannot be blacklisted, even by an operator who saw the change coming.
        if (isBlacklisted[account]) {
            isBlacklisted[account] = false;
            emit BlacklistStatusChanged(account, false, msg.sender);
        }
    }

    function _assign(bytes32 role, address account) private {
        if (account == address(0)) revert InvalidAddress(account);
        _grantRole(role, account);
        emit RoleAssigned(account, role, msg.sender);
    }

    function _setFlag(bytes32 flag, bool status) private {
        systemFlags[flag] = status;
        if (flag == WITHDRAWALS_ENABLED) _trackHalt();
        emit SystemFlagUpdated(flag, status, msg.sender);
    }

    function _trackHalt() private {
        bool halted = paused() || !systemFlags[WITHDRAWALS_ENABLED];
        if (halted == (_haltedSince != 0)) return;
        _earlierHaltedSeconds = uint64(haltedSeconds());
        _haltedSince = halted ? uint64(block.timestamp) : 0;
        emit SettlementHaltChanged(halted);
    }

    function _setBlacklisted(address user, bool status) private {
        if (isBlacklisted[msg.sender]) revert UnauthorizedOperation("the operator is blacklisted");
        if (user == address(0)) revert InvalidAddress(user);
        if (status && _isAdmin(user)) revert UnauthorizedOperation("an admin cannot be blacklisted");
        isBlacklisted[user] = status;
        emit BlacklistStatusChanged(user, status, msg.sender);
    }

    function _isAdmin(address account) private view returns (bool) {
        return account == superAdmin || account == pasarAdmin;
    }

    function _requireUnlocked() private view {
        if (systemLocked) revert UnauthorizedOperation("the system is locked");
    }

    function _requireOrdinary(bytes32 role) private pure {
        if (role == DEFAULT_ADMIN_ROLE || role == ADMIN_ROLE) revert UnauthorizedOperation("use scheduleAdminChange");
    }
}
