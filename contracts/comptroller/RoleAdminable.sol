// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice One admin, who may do whatever any role may, and hands the roles out.
abstract contract RoleAdminable {
    bytes32 public constant ATTESTOR_MANAGER_ROLE = keccak256("ATTESTOR_MANAGER_ROLE");
    bytes32 public constant FEE_COLLECTOR_ROLE = keccak256("FEE_COLLECTOR_ROLE");
    bytes32 public constant FEE_MANAGEMENT_ROLE = keccak256("FEE_MANAGEMENT_ROLE");

    address public admin;
    mapping(bytes32 role => mapping(address account => bool)) public hasRole;

    event AdminTransferred(address indexed previousAdmin, address indexed newAdmin);
    event RoleGranted(bytes32 indexed role, address indexed account, address indexed sender);
    event RoleRevoked(bytes32 indexed role, address indexed account, address indexed sender);

    error CallerNotAdmin(address caller, address admin);
    error CallerLacksRole(address caller, bytes32 role);
    error RoleAlreadyHeld(bytes32 role, address account);
    error RoleNotHeld(bytes32 role, address account);
    error ZeroAdmin();

    modifier onlyAdmin() {
        if (msg.sender != admin) revert CallerNotAdmin(msg.sender, admin);
        _;
    }

    modifier onlyRole(bytes32 role) {
        if (!hasRoleOrIsAdmin(role, msg.sender)) revert CallerLacksRole(msg.sender, role);
        _;
    }

    constructor(address initialAdmin) {
        _transferAdmin(initialAdmin);
    }

    function transferAdmin(address newAdmin) external onlyAdmin {
        _transferAdmin(newAdmin);
    }

    function grantRole(bytes32 role, address account) external onlyAdmin {
        if (hasRole[role][account]) revert RoleAlreadyHeld(role, account);
        hasRole[role][account] = true;
        emit RoleGranted(role, account, msg.sender);
    }

    function revokeRole(bytes32 role, address account) external onlyAdmin {
        if (!hasRole[role][account]) revert RoleNotHeld(role, account);
        hasRole[role][account] = false;
        emit RoleRevoked(role, account, msg.sender);
    }

    function hasRoleOrIsAdmin(bytes32 role, address account) public view returns (bool) {
        return account == admin || hasRole[role][account];
    }

    /// @dev Without an admin, collected fees could have nowhere to go.
    function _transferAdmin(address newAdmin) internal {
        if (newAdmin == address(0)) revert ZeroAdmin();
        emit AdminTransferred(admin, newAdmin);
        admin = newAdmin;
    }
}
