// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice Passes for a token or a funder, and meets every call in one odd way.
contract OddAnswerer {
    enum Habit {
        Return,
        ReturnLongText,
        Revert,
        RevertAtLength,
        RevertUnlessCalledByCode,
        BurnGas,
        OutgrowMemory,
        InvalidOpcode,
        ReadPastReturnData
    }

    Habit private immutable _habit;
    uint256 private immutable _length;
    bytes private _data;
    uint256[] private _waste;

    /// @param data What it returns or reverts with.
    /// @param length How many bytes a long answer has.
    constructor(Habit habit, bytes memory data, uint256 length) {
        _habit = habit;
        _data = data;
        _length = length;
    }

    // Only a fallback answers every selector, and only assembly fails in these ways.
    // solhint-disable no-complex-fallback, payable-fallback, no-inline-assembly
    fallback() external {
        Habit habit = _habit;
        while (habit == Habit.BurnGas) _waste.push(1);
        if (habit == Habit.OutgrowMemory) assembly { mstore(shl(40, 1), 1) }
        if (habit == Habit.InvalidOpcode) assembly { invalid() }
        if (habit == Habit.ReadPastReturnData) assembly { returndatacopy(0, 0, 1) }

        bytes memory data = habit == Habit.ReturnLongText || habit == Habit.RevertAtLength ? _longText() : _data;
        bool reverts = habit == Habit.Revert || habit == Habit.RevertAtLength
            || (habit == Habit.RevertUnlessCalledByCode && msg.sender == address(0));
        assembly {
            if reverts { revert(add(data, 32), mload(data)) }
            return(add(data, 32), mload(data))
        }
    }

    /// An encoded string of the letter x, built in place: a copy would double the memory to be paid for.
    function _longText() private view returns (bytes memory encoded) {
        uint256 length = _length;
        encoded = new bytes(64 + length);
        assembly {
            mstore(add(encoded, 32), 32)
            mstore(add(encoded, 64), length)
            let text := add(encoded, 96)
            mstore8(text, 0x78)
            for { let filled := 1 } lt(filled, length) { filled := add(filled, filled) } {
                let count := sub(length, filled)
                if gt(count, filled) { count := filled }
                mcopy(add(text, filled), text, count)
            }
        }
    }
}
