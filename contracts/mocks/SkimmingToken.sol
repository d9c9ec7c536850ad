// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {DemoToken} from "./DemoToken.sol";

/// @notice Burns 1% of each transfer, so it delivers less than was sent.
contract SkimmingToken is DemoToken("Skimming", "SKIM", 18) {
    function _update(address from, address to, uint256 amount) internal override {
        uint256 skimmed = from == address(0) ? 0 : amount / 100;
        if (skimmed > 0) super._update(from, address(0), skimmed);
        super._update(from, to, amount - skimmed);
    }
}
