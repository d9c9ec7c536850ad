// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {ERC165Checker} from "@openzeppelin/contracts/utils/introspection/ERC165Checker.sol";
import {IFeeComptroller} from "./IFeeComptroller.sol";

/// @notice The base of a contract that charges through a comptroller. All native coin that it holds counts as fees.
abstract contract Comptrollerable {
    IFeeComptroller public comptroller;

    event SetComptroller(IFeeComptroller oldComptroller, IFeeComptroller newComptroller);

    error CallerNotComptroller(address caller, address comptroller);
    error UnsupportedComptroller(address candidate);
    error FeeNotCovered(uint256 paidWei, uint256 minFeeWei);

    modifier onlyComptroller() {
        if (msg.sender != address(comptroller)) revert CallerNotComptroller(msg.sender, address(comptroller));
        _;
    }

    constructor(IFeeComptroller initialComptroller) {
        _setComptroller(initialComptroller);
    }

    /// @dev The admin reaches this through the current comptroller's `execute`.
    function setComptroller(IFeeComptroller newComptroller) external onlyComptroller {
        _setComptroller(newComptroller);
    }

    function transferFeesToComptroller() external {
        Address.sendValue(payable(address(comptroller)), address(this).balance);
    }

    /// @dev The fee is a minimum: whatever is paid above it is kept as well.
    function _checkFeePaid(IFeeComptroller.Protocol protocol, address user) internal view {
        uint256 minFeeWei = comptroller.calculateMinFeeWeiFor(protocol, user);
        if (msg.value < minFeeWei) revert FeeNotCovered(msg.value, minFeeWei);
    }

    function _setComptroller(IFeeComptroller candidate) private {
        if (!ERC165Checker.supportsInterface(address(candidate), type(IFeeComptroller).interfaceId)) {
            revert UnsupportedComptroller(address(candidate));
        }
        emit SetComptroller(comptroller, candidate);
        comptroller = candidate;
    }
}
