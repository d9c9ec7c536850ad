// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice A contract with its own fee and attestor, which its comptroller may change.
interface IFeeCampaign {
    function lowerMinFeeUSD(uint256 newMinFeeUSD) external;

    function setAttestor(address newAttestor) external;
}
