// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Create2} from "@openzeppelin/contracts/utils/Create2.sol";
import {RSKAddrValidator} from "./RSKAddrValidator.sol";
import {SmartWallet} from "./SmartWallet.sol";

/// @notice Deploys each user's one wallet, at an address that is known beforehand. Anyone may pay for that.
contract SmartWalletFactory {
    event Deployed(address indexed addr, uint256 salt);
    event WalletDescribed(address indexed wallet, address indexed owner, uint256 salt);

    error InvalidWalletOwner(address owner);
    error WalletExists(address owner, address wallet);

    function createUserSmartWallet(address owner) external {
        address wallet = getSmartWalletAddress(owner);
        if (wallet.code.length > 0) revert WalletExists(owner, wallet);
        _deploy(owner);
    }

    /// @notice The owner's wallet, deployed first if need be.
    function getSmartWallet(address owner) external returns (SmartWallet) {
        address wallet = getSmartWalletAddress(owner);
        if (wallet.code.length == 0) _deploy(owner);
        return SmartWallet(payable(wallet));
    }

    function getSmartWalletAddress(address owner) public view returns (address) {
        return Create2.computeAddress(computeSalt(owner), keccak256(_creationCode(owner)));
    }

    function computeSalt(address owner) public view returns (bytes32) {
        return keccak256(abi.encodePacked(owner, address(this), "0"));
    }

    function _deploy(address owner) private {
        if (!RSKAddrValidator.checkPKNotZero(owner)) revert InvalidWalletOwner(owner);
        bytes32 salt = computeSalt(owner);
        address wallet = Create2.deploy(0, salt, _creationCode(owner));
        emit WalletDescribed(wallet, owner, uint256(salt));
        emit Deployed(wallet, uint256(salt));
    }

    function _creationCode(address owner) private pure returns (bytes memory) {
        return abi.encodePacked(type(SmartWallet).creationCode, abi.encode(owner));
    }
}
