// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Comptrollerable} from "../../comptroller/Comptrollerable.sol";
import {IFeeCampaign} from "../../comptroller/IFeeCampaign.sol";
import {IFeeComptroller} from "../../comptroller/IFeeComptroller.sol";

/// @notice An airdrop campaign, cut down to the settings that its comptroller changes.
contract DemoCampaign is IFeeCampaign, Comptrollerable {
    uint256 public minFeeUSD;
    address public attestor;

    error FeeNotLower(uint256 currentUSD, uint256 newUSD);

    constructor(IFeeComptroller initialComptroller) Comptrollerable(initialComptroller) {
        minFeeUSD = initialComptroller.getMinFeeUSDFor(IFeeComptroller.Protocol.Airdrops, msg.sender);
    }

    function lowerMinFeeUSD(uint256 newMinFeeUSD) external onlyComptroller {
        if (newMinFeeUSD >= minFeeUSD) revert FeeNotLower(minFeeUSD, newMinFeeUSD);
        minFeeUSD = newMinFeeUSD;
    }

    function setAttestor(address newAttestor) external onlyComptroller {
        attestor = newAttestor;
    }
}
