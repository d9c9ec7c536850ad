// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice An index starts to follow a contract only when the gateway names it, and so misses its earlier events.
/// The gateway calls this at that moment.
interface IAnnouncer {
    /// @notice Emits the contract's current state again, and changes nothing.
    function announce() external;
}
