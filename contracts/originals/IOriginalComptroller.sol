// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice What the original comptroller has and ours does not, for the mappings and `verify`.
interface IOriginalComptroller {
    event TransferAdmin(address indexed oldAdmin, address indexed newAdmin);
    event RoleRevoked(address indexed admin, address indexed account, bytes32 indexed role);

    // Version 1.0.
    event RoleGranted(address indexed admin, address indexed account, bytes32 indexed role);
    event SetCustomFeeUSD(
        uint8 indexed protocol, address caller, address indexed user, uint256 previousMinFeeUSD, uint256 newMinFeeUSD
    );
    event DisableCustomFeeUSD(
        uint8 indexed protocol, address caller, address indexed user, uint256 previousMinFeeUSD, uint256 newMinFeeUSD
    );

    // Version 1.1.
    event GrantRole(address indexed admin, address indexed account, bytes32 indexed role);

    function hasRoleOrIsAdmin(bytes32 role, address account) external view returns (bool);
}
