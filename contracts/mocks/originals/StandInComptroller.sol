// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {IOriginalComptroller} from "../../originals/IOriginalComptroller.sol";

/// @notice Has the events and views of the original comptroller's version 1.0 or 1.1, and checks no caller.
contract StandInComptroller is IOriginalComptroller, UUPSUpgradeable {
    struct CustomFee {
        bool enabled;
        uint256 feeUSD;
    }

    bool private immutable _isLater;
    address public admin;
    address public oracle;
    mapping(uint8 product => uint256) private _defaults;
    mapping(uint8 product => mapping(address user => CustomFee)) private _custom;
    mapping(bytes32 role => mapping(address account => bool)) private _roles;

    event Initialized(uint64 version);
    event SetMinFeeUSD(uint8 indexed protocol, address caller, uint256 previousMinFeeUSD, uint256 newMinFeeUSD);
    event UpdateCustomFeeUSD(
        uint8 indexed protocol, address caller, address indexed user, uint256 previousMinFeeUSD, uint256 newMinFeeUSD
    );
    event WithdrawERC20Token(address indexed admin, address indexed token, address indexed to, uint256 amount);

    error NotInThisVersion();

    constructor(bool isLater) {
        _isLater = isLater;
    }

    function initialize(uint256 feeUSD) external {
        for (uint8 product = 0; product < 4; ++product) _defaults[product] = feeUSD;
        transferAdmin(msg.sender);
        emit Initialized(1);
    }

    function setMinFeeUSD(uint8 product, uint256 feeUSD) external {
        emit SetMinFeeUSD(product, msg.sender, _defaults[product], feeUSD);
        _defaults[product] = feeUSD;
    }

    function setCustomFee(uint8 product, address user, bool enabled, uint256 feeUSD) external {
        uint256 previous = getMinFeeUSDFor(product, user);
        _custom[product][user] = CustomFee(enabled, feeUSD);
        uint256 next = getMinFeeUSDFor(product, user);
        if (_isLater) emit UpdateCustomFeeUSD(product, msg.sender, user, previous, next);
        else if (enabled) emit SetCustomFeeUSD(product, msg.sender, user, previous, next);
        else emit DisableCustomFeeUSD(product, msg.sender, user, previous, next);
    }

    function setRole(bytes32 role, address account, bool held) external {
        _roles[role][account] = held;
        if (!held) emit RoleRevoked(admin, account, role);
        else if (_isLater) emit GrantRole(admin, account, role);
        else emit RoleGranted(admin, account, role);
    }

    function withdrawERC20Token(IERC20 token, address to) external {
        uint256 amount = token.balanceOf(address(this));
        emit WithdrawERC20Token(admin, address(token), to, amount);
        SafeERC20.safeTransfer(token, to, amount);
    }

    function attestor() external view returns (address) {
        if (!_isLater) revert NotInThisVersion();
        return address(0);
    }

    function hasRoleOrIsAdmin(bytes32 role, address account) external view returns (bool) {
        return account == admin || _roles[role][account];
    }

    function transferAdmin(address newAdmin) public {
        emit TransferAdmin(admin, newAdmin);
        admin = newAdmin;
    }

    function getMinFeeUSD(uint8 product) public view returns (uint256) {
        if (product > (_isLater ? 4 : 3)) revert NotInThisVersion();
        return _defaults[product];
    }

    function getMinFeeUSDFor(uint8 product, address user) public view returns (uint256) {
        return _custom[product][user].enabled ? _custom[product][user].feeUSD : getMinFeeUSD(product);
    }

    // solhint-disable-next-line no-empty-blocks
    function _authorizeUpgrade(address) internal override {}
}
