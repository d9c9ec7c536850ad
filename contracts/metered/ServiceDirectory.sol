// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {NotAContract, Unauthorized} from "./MeteredErrors.sol";

interface IProvidedService {
    function providerAddress() external view returns (address);
}

/// @notice The names and descriptions that providers give their metered services. It stands apart from them, so that
/// it also serves those that are already deployed.
contract ServiceDirectory {
    uint256 public constant MAX_NAME_BYTES = 128;
    uint256 public constant MAX_DESCRIPTION_BYTES = 1024;

    mapping(address service => string) public nameOf;
    mapping(address service => string) public descriptionOf;

    event ServiceDescribed(address indexed service, string name, string description);

    error NameTooLong(uint256 length, uint256 limit);
    error DescriptionTooLong(uint256 length, uint256 limit);

    /// @notice Replaces both texts; an empty one is removed. Only the service's provider may.
    function describe(address service, string calldata name, string calldata description) external {
        if (service.code.length == 0) revert NotAContract(service);
        if (msg.sender != IProvidedService(service).providerAddress()) revert Unauthorized(msg.sender);
        if (bytes(name).length > MAX_NAME_BYTES) revert NameTooLong(bytes(name).length, MAX_NAME_BYTES);
        if (bytes(description).length > MAX_DESCRIPTION_BYTES) {
            revert DescriptionTooLong(bytes(description).length, MAX_DESCRIPTION_BYTES);
        }

        nameOf[service] = name;
        descriptionOf[service] = description;
        emit ServiceDescribed(service, name, description);
    }
}
