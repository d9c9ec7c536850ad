// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {IPriceFeed} from "./IPriceFeed.sol";

/// @notice Turns dollars, with 8 decimals, into wei at a feed's price.
library NativePrice {
    uint8 private constant USD_DECIMALS = 8;
    uint256 private constant MAX_PRICE_AGE = 24 hours;

    error UnusableOracle(address oracle);

    /// @dev A feed that reverts is not taken for a zero price: a caller could starve it of gas to pay nothing.
    function toWeiRoundedDown(address oracle, uint256 usd) internal view returns (uint256) {
        if (oracle == address(0) || usd == 0) return 0;
        uint256 price = _currentPrice(IPriceFeed(oracle));
        return price == 0 ? 0 : Math.mulDiv(usd, 1 ether, price);
    }

    function checkAnswers(address oracle) internal view {
        if (!_answers(oracle, abi.encodeCall(IPriceFeed.latestRoundData, ()), 5)) revert UnusableOracle(oracle);
        if (!_answers(oracle, abi.encodeCall(IPriceFeed.decimals, ()), 1)) revert UnusableOracle(oracle);
    }

    function _answers(address oracle, bytes memory call, uint256 words) private view returns (bool) {
        (bool succeeded, bytes memory result) = oracle.staticcall(call);
        return succeeded && result.length >= words * 32;
    }

    /// @return The price with 8 decimals; 0 if it is not positive, or is dated in the future or too long ago.
    function _currentPrice(IPriceFeed feed) private view returns (uint256) {
        (, int256 answer,, uint256 updatedAt,) = feed.latestRoundData();
        if (answer <= 0 || updatedAt > block.timestamp || block.timestamp - updatedAt > MAX_PRICE_AGE) return 0;
        uint8 decimals = feed.decimals();
        if (decimals > USD_DECIMALS) return uint256(answer) / 10 ** (decimals - USD_DECIMALS);
        return uint256(answer) * 10 ** (USD_DECIMALS - decimals);
    }
}
