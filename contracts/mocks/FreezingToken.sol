// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {DemoToken} from "./DemoToken.sol";

/// @notice Fails a transfer to a frozen address, in the way chosen for that address.
contract FreezingToken is DemoToken("Freezing", "ICE", 6) {
    enum Freeze {
        None,
        Revert,
        ReturnFalse,
        MoveAndReturnFalse,
        BurnGas,
        RevertAtLength
    }

    mapping(address account => Freeze) public freezeOf;

    error Frozen(address account, bytes padding);

    function freeze(address account, Freeze how) external {
        freezeOf[account] = how;
    }

    function transfer(address to, uint256 amount) public override returns (bool) {
        Freeze how = freezeOf[to];
        if (how == Freeze.Revert) revert Frozen(to, "");
        if (how == Freeze.RevertAtLength) revert Frozen(to, new bytes(100_000));
        while (how == Freeze.BurnGas) how = freezeOf[to];
        if (how != Freeze.ReturnFalse) super.transfer(to, amount);
        return how == Freeze.None;
    }
}
