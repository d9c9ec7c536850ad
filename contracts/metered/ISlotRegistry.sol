// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice A factory of instances that limits how many run at once.
/// @dev Apart from `IInstanceRegistry`, whose ERC-165 id other factories already answer to.
interface ISlotRegistry {
    /// @notice Takes a slot for the calling instance, or restates until when its slot is paid for.
    function holdSlot(uint64 paidUntil) external;

    function hasRoom() external view returns (bool);
}
