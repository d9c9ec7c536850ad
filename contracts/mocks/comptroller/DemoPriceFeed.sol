// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IPriceFeed} from "../../comptroller/IPriceFeed.sol";

/// @notice A price feed that anyone may set, for the demo and tests.
contract DemoPriceFeed is IPriceFeed {
    uint8 public immutable decimals;
    int256 private _answer;
    uint256 private _updatedAt;

    constructor(uint8 decimals_, int256 answer) {
        decimals = decimals_;
        setPrice(answer);
    }

    function latestRoundData() external view returns (uint80, int256, uint256, uint256, uint80) {
        return (1, _answer, _updatedAt, _updatedAt, 1);
    }

    function setPrice(int256 answer) public {
        setPriceAt(answer, block.timestamp);
    }

    function setPriceAt(int256 answer, uint256 updatedAt) public {
        _answer = answer;
        _updatedAt = updatedAt;
    }
}
