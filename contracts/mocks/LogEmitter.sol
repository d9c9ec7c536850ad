// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice Stands in for any contract: it emits the logs that it is told to, and answers calls as it is told to.
contract LogEmitter {
    struct Log {
        bytes32[] topics;
        bytes data;
    }

    mapping(bytes call => bytes result) private _answers;

    error TooManyTopics(uint256 count);
    error NoAnswer(bytes call);

    /// @param call Whole call data, or a bare selector to answer whatever the arguments.
    /// @param result The raw return data. Empty makes the call revert again.
    function setAnswer(bytes calldata call, bytes calldata result) external {
        _answers[call] = result;
    }

    function emitLogs(Log[] calldata logs) external {
        for (uint256 i = 0; i < logs.length; ++i) emitLog(logs[i].topics, logs[i].data);
    }

    function emitLog(bytes32[] memory topics, bytes memory data) public {
        if (topics.length > 4) revert TooManyTopics(topics.length);
        // Solidity can emit only events that it has declared.
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            function topic(list, index) -> value {
                value := mload(add(list, mul(32, add(index, 1))))
            }
            let start := add(data, 32)
            let size := mload(data)
            switch mload(topics)
            case 0 { log0(start, size) }
            case 1 { log1(start, size, topic(topics, 0)) }
            case 2 { log2(start, size, topic(topics, 0), topic(topics, 1)) }
            case 3 { log3(start, size, topic(topics, 0), topic(topics, 1), topic(topics, 2)) }
            default { log4(start, size, topic(topics, 0), topic(topics, 1), topic(topics, 2), topic(topics, 3)) }
        }
    }

    // Only a fallback can return raw data for any selector, and this one takes no coin.
    // solhint-disable-next-line no-complex-fallback, payable-fallback
    fallback(bytes calldata call) external returns (bytes memory result) {
        result = _answers[call];
        if (result.length == 0) result = _answers[call[:4]];
        if (result.length == 0) revert NoAnswer(call);
    }
}
