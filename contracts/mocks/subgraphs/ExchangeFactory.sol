// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {ExchangePair} from "./ExchangePair.sol";

/// @notice Opens pairs and routes payments into them. It has no slippage limits: it exists to be indexed.
contract ExchangeFactory {
    using SafeERC20 for IERC20;

    /// @notice The token in which prices are told.
    address public immutable dollar;
    uint256 public pairCount;

    event PairOpened(address indexed base, address indexed quote, address pair, uint16 feeBps);

    constructor(address dollar_) {
        dollar = dollar_;
    }

    function open(IERC20 base, IERC20 quote, uint16 feeBps, uint256 baseAmount, uint256 quoteAmount) external {
        ExchangePair pair = new ExchangePair(base, quote, feeBps);
        ++pairCount;
        emit PairOpened(address(base), address(quote), address(pair), feeBps);
        deposit(pair, baseAmount, quoteAmount);
    }

    /// @notice Sells `amount` of `token` to the first pair, what that buys to the second, and so on.
    function trade(ExchangePair[] calldata route, IERC20 token, uint256 amount) external {
        token.safeTransferFrom(msg.sender, address(route[0]), amount);
        for (uint256 i = 0; i < route.length; ++i) {
            address recipient = i + 1 < route.length ? address(route[i + 1]) : msg.sender;
            (token, amount) = route[i].trade(token, amount, recipient);
        }
    }

    function deposit(ExchangePair pair, uint256 baseAmount, uint256 quoteAmount) public {
        pair.base().safeTransferFrom(msg.sender, address(pair), baseAmount);
        pair.quote().safeTransferFrom(msg.sender, address(pair), quoteAmount);
        pair.deposit(msg.sender, baseAmount, quoteAmount);
    }
}
