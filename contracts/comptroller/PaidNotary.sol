// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Comptrollerable} from "./Comptrollerable.sol";
import {IFeeComptroller} from "./IFeeComptroller.sol";

/// @notice An example of charging through a comptroller: for a fee, it records when a document was first shown.
contract PaidNotary is Comptrollerable {
    /// @notice The product whose fee it charges.
    IFeeComptroller.Protocol public immutable protocol;
    mapping(bytes32 documentHash => uint256 timestamp) public notarizedAt;

    event Notarized(bytes32 indexed documentHash, address indexed user, uint256 feeWei);

    error AlreadyNotarized(bytes32 documentHash, uint256 timestamp);

    constructor(IFeeComptroller initialComptroller, IFeeComptroller.Protocol protocol_)
        Comptrollerable(initialComptroller)
    {
        protocol = protocol_;
    }

    function notarize(bytes32 documentHash) external payable {
        _checkFeePaid(protocol, msg.sender);
        if (notarizedAt[documentHash] != 0) revert AlreadyNotarized(documentHash, notarizedAt[documentHash]);
        notarizedAt[documentHash] = block.timestamp;
        emit Notarized(documentHash, msg.sender, msg.value);
    }
}
