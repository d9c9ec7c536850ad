// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The part of a Chainlink feed that is read: the native coin's price in dollars.
interface IPriceFeed {
    function decimals() external view returns (uint8);

    function latestRoundData()
        external
        view
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound);
}
