// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {PlainInstanceFactory} from "./PlainInstanceFactory.sol";

/// @notice Someone else's factory, which asks to hear of stops and knows nothing of slots.
contract CountingInstanceFactory is PlainInstanceFactory {
    uint256 public stops;

    function releaseSlot() external {
        ++stops;
    }

    function supportsInterface(bytes4 interfaceId) external pure returns (bool) {
        return interfaceId == this.releaseSlot.selector;
    }
}
