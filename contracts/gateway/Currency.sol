// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {ExactTransfer} from "../shared/ExactTransfer.sol";

/// @notice Moves an ERC-20 or, for the zero address, the native coin.
library Currency {
    address internal constant NATIVE = address(0);

    error WrongValue(uint256 sent, uint256 required);

    /// @notice The call's value must be `amount` for the native coin, and nothing for a token.
    function collect(address currency, address from, uint256 amount) internal {
        uint256 required = currency == NATIVE ? amount : 0;
        if (msg.value != required) revert WrongValue(msg.value, required);
        if (currency != NATIVE) ExactTransfer.pullExactly(IERC20(currency), from, amount);
    }

    function deliver(address currency, address to, uint256 amount) internal {
        if (amount == 0) return;
        if (currency == NATIVE) Address.sendValue(payable(to), amount);
        else SafeERC20.safeTransfer(IERC20(currency), to, amount);
    }

    function held(address currency) internal view returns (uint256) {
        return currency == NATIVE ? address(this).balance : IERC20(currency).balanceOf(address(this));
    }
}
