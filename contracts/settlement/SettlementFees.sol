// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @notice Fee bounds, in basis points, and the one fee formula.
library SettlementFees {
    uint256 internal constant MAX_BPS = 10_000;
    uint64 internal constant MAX_PROTOCOL_FEE = 500;
    uint64 internal constant MIN_INTEGRATOR_FEE = 10;
    uint64 internal constant MAX_INTEGRATOR_FEE = 500;

    function shareDown(uint256 amount, uint256 feeBps) internal pure returns (uint256) {
        return Math.mulDiv(amount, feeBps, MAX_BPS);
    }

    function isIntegratorFee(uint64 feeBps) internal pure returns (bool) {
        return feeBps >= MIN_INTEGRATOR_FEE && feeBps <= MAX_INTEGRATOR_FEE;
    }
}
