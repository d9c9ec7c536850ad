// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC1271} from "@openzeppelin/contracts/interfaces/IERC1271.sol";
import {IAnnouncer} from "../../gateway/interfaces/IAnnouncer.sol";
import {LogEmitter} from "../LogEmitter.sol";

/// @notice An account with no rights, or a service of its own making. It calls, emits and signs whatever it is told to.
contract Stranger is LogEmitter, IERC1271 {
    struct Call {
        address target;
        uint256 value;
        bytes data;
    }

    event Tried(address target, bytes4 selector, bool succeeded);

    receive() external payable {}

    /// @notice Makes the calls in order, `rounds` times over. A refusal is reported, and fails nothing.
    function attempt(Call[] calldata calls, uint256 rounds) external payable {
        for (uint256 turn = 0; turn < rounds * calls.length; ++turn) {
            Call calldata next = calls[turn % calls.length];
            // Any function of any contract may be called.
            // solhint-disable-next-line avoid-low-level-calls
            (bool succeeded,) = next.target.call{value: next.value}(next.data);
            emit Tried(next.target, bytes4(next.data), succeeded);
        }
    }

    /// @notice Emits `count` copies of a log, with one word of the data counting up from `first`.
    function flood(bytes32[] memory topics, bytes memory data, uint256 word, uint256 first, uint256 count) external {
        for (uint256 value = first; value < first + count; ++value) {
            // Solidity can change bytes only one at a time.
            // solhint-disable-next-line no-inline-assembly
            assembly {
                mstore(add(data, mul(32, add(word, 1))), value)
            }
            emitLog(topics, data);
        }
    }

    function isValidSignature(bytes32, bytes calldata) external pure returns (bytes4) {
        return this.isValidSignature.selector;
    }

    function supportsInterface(bytes4 interfaceId) external pure returns (bool) {
        return interfaceId != 0xffffffff && interfaceId != type(IAnnouncer).interfaceId;
    }
}
