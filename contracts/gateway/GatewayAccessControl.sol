// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {AccessControlEnumerable} from "@openzeppelin/contracts/access/extensions/AccessControlEnumerable.sol";
import {IAnnouncer} from "./interfaces/IAnnouncer.sol";

/// @notice The gateway's roles. The one owner appoints high-level operators and financial owners, who appoint
/// low-level and financial operators in turn. The deployer starts with every role.
contract GatewayAccessControl is AccessControlEnumerable, IAnnouncer {
    bytes32 public constant HIGH_LEVEL_OPERATOR = keccak256("HIGH_LEVEL_OPERATOR");
    bytes32 public constant LOW_LEVEL_OPERATOR = keccak256("LOW_LEVEL_OPERATOR");
    bytes32 public constant FINANCIAL_OWNER = keccak256("FINANCIAL_OWNER");
    bytes32 public constant FINANCIAL_OPERATOR = keccak256("FINANCIAL_OPERATOR");

    /// Its own admin and never held, so that `grantRole` cannot make a second owner.
    bytes32 private constant NOBODY = keccak256("NOBODY");

    event RoleHeld(bytes32 indexed role, address indexed account);

    error InvalidOwner(address owner);

    constructor() {
        _setRoleAdmin(NOBODY, NOBODY);
        _setRoleAdmin(DEFAULT_ADMIN_ROLE, NOBODY);
        _setRoleAdmin(LOW_LEVEL_OPERATOR, HIGH_LEVEL_OPERATOR);
        _setRoleAdmin(FINANCIAL_OPERATOR, FINANCIAL_OWNER);
        bytes32[5] memory roles = _roles();
        for (uint256 i = 0; i < roles.length; i++) {
            _grantRole(roles[i], msg.sender);
        }
    }

    /// @notice The previous owner keeps any other role until it is removed.
    function changeOwner(address newOwner) external onlyRole(DEFAULT_ADMIN_ROLE) {
        if (newOwner == address(0)) revert InvalidOwner(newOwner);
        _revokeRole(DEFAULT_ADMIN_ROLE, msg.sender);
        _grantRole(DEFAULT_ADMIN_ROLE, newOwner);
    }

    function addHighLevelOperator(address highOperator) external {
        grantRole(HIGH_LEVEL_OPERATOR, highOperator);
    }

    function removeHighLevelOperator(address highOperator) external {
        revokeRole(HIGH_LEVEL_OPERATOR, highOperator);
    }

    function addLowLevelOperator(address lowOperator) external {
        grantRole(LOW_LEVEL_OPERATOR, lowOperator);
    }

    function removeLowLevelOperator(address lowOperator) external {
        revokeRole(LOW_LEVEL_OPERATOR, lowOperator);
    }

    function addFinancialOwner(address financialOwner) external {
        grantRole(FINANCIAL_OWNER, financialOwner);
    }

    function removeFinancialOwner(address financialOwner) external {
        revokeRole(FINANCIAL_OWNER, financialOwner);
    }

    function addFinancialOperator(address financialOperator) external {
        grantRole(FINANCIAL_OPERATOR, financialOperator);
    }

    function removeFinancialOperator(address financialOperator) external {
        revokeRole(FINANCIAL_OPERATOR, financialOperator);
    }

    function announce() external {
        bytes32[5] memory roles = _roles();
        for (uint256 i = 0; i < roles.length; i++) {
            address[] memory holders = getRoleMembers(roles[i]);
            for (uint256 j = 0; j < holders.length; j++) {
                emit RoleHeld(roles[i], holders[j]);
            }
        }
    }

    function isOwner(address owner) external view returns (bool) {
        return hasRole(DEFAULT_ADMIN_ROLE, owner);
    }

    function isHighLevelOperator(address highOperator) external view returns (bool) {
        return hasRole(HIGH_LEVEL_OPERATOR, highOperator);
    }

    function isLowLevelOperator(address lowOperator) external view returns (bool) {
        return hasRole(LOW_LEVEL_OPERATOR, lowOperator);
    }

    function isFinancialOwner(address financialOwner) external view returns (bool) {
        return hasRole(FINANCIAL_OWNER, financialOwner);
    }

    function isFinancialOperator(address financialOperator) external view returns (bool) {
        return hasRole(FINANCIAL_OPERATOR, financialOperator);
    }

    function _roles() private pure returns (bytes32[5] memory) {
        return [DEFAULT_ADMIN_ROLE, HIGH_LEVEL_OPERATOR, LOW_LEVEL_OPERATOR, FINANCIAL_OWNER, FINANCIAL_OPERATOR];
    }
}
