// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice What revisions of the original rental contract have and ours does not.
interface IOriginalRental {
    /// @notice The earliest revision numbers devices itself, from 1, and cannot list them.
    function getLastestIoTDeviceId() external view returns (uint256);
}
