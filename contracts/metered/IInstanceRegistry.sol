// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice A factory of instances that wants to hear when one stops.
interface IInstanceRegistry {
    function releaseSlot() external;
}
