// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";

/// @notice Takes tokens in. Every protocol books the amount sent, so a token that skims transfers is refused.
/// Tokens whose balances change without a transfer (rebasing) are not supported.
library ExactTransfer {
    error ShortDelivery(address token, uint256 sent, uint256 received);

    function pullExactly(IERC20 token, address from, uint256 amount) internal {
        uint256 held = token.balanceOf(address(this));
        SafeERC20.safeTransferFrom(token, from, address(this), amount);
        uint256 received = token.balanceOf(address(this)) - held;
        if (received < amount) revert ShortDelivery(address(token), amount, received);
    }
}
