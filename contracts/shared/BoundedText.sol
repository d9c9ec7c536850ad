// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The limit on names, reasons and content ids, which every reader of the events has to store.
library BoundedText {
    uint256 internal constant MAX_BYTES = 1024;

    error TextTooLong(uint256 length, uint256 max);

    function checked(string memory text) internal pure returns (string memory) {
        if (bytes(text).length > MAX_BYTES) revert TextTooLong(bytes(text).length, MAX_BYTES);
        return text;
    }
}
