// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {DemoToken} from "./DemoToken.sol";

/// @notice Changes an allowance only from or to zero, and returns nothing when it does.
contract StrictToken is DemoToken("Strict", "STR", 6) {
    error AllowanceNotZero();

    function approve(address spender, uint256 amount) public override returns (bool) {
        if (amount != 0 && allowance(msg.sender, spender) != 0) revert AllowanceNotZero();
        _approve(msg.sender, spender, amount);
        // solhint-disable-next-line no-inline-assembly
        assembly {
            return(0, 0)
        }
    }
}
