// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {AccessControl} from "@openzeppelin/contracts/access/AccessControl.sol";
import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {Unauthorized, ZeroAddress} from "./MeteredErrors.sol";

/// @notice A token for a market that has none: one minter, one burner, and an admin who replaces them.
contract ServiceToken is ERC20, AccessControl {
    /// @notice The address that the operator publishes for payments to itself. It has no rights.
    address public serviceAddress;
    address public minterAddress;
    address public burnerAddress;

    event ServiceAddressSet(address service);
    event MinterSet(address minter);
    event BurnerSet(address burner);

    /// @dev The deployer is the first admin and the first service address.
    constructor(string memory setName, string memory setSymbol, address setMinter, address setBurner)
        ERC20(setName, setSymbol)
    {
        _grantRole(DEFAULT_ADMIN_ROLE, msg.sender);
        setServiceAddress(msg.sender);
        setMinterAddress(setMinter);
        setBurnerAddress(setBurner);
    }

    function mint(address to, uint256 amount) external {
        if (msg.sender != minterAddress) revert Unauthorized(msg.sender);
        _mint(to, amount);
    }

    /// @notice Burning another's tokens takes their allowance, so the burner cannot empty an instance.
    function burn(address from, uint256 amount) external {
        if (msg.sender != burnerAddress) revert Unauthorized(msg.sender);
        if (from != msg.sender) _spendAllowance(from, msg.sender, amount);
        _burn(from, amount);
    }

    function setServiceAddress(address service) public onlyRole(DEFAULT_ADMIN_ROLE) {
        serviceAddress = _nonZero(service);
        emit ServiceAddressSet(service);
    }

    function setMinterAddress(address minter) public onlyRole(DEFAULT_ADMIN_ROLE) {
        minterAddress = _nonZero(minter);
        emit MinterSet(minter);
    }

    function setBurnerAddress(address burner) public onlyRole(DEFAULT_ADMIN_ROLE) {
        burnerAddress = _nonZero(burner);
        emit BurnerSet(burner);
    }

    function _nonZero(address account) private pure returns (address) {
        if (account == address(0)) revert ZeroAddress();
        return account;
    }
}
