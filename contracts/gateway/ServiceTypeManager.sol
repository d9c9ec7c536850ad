// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {ERC165} from "@openzeppelin/contracts/utils/introspection/ERC165.sol";

/// @notice The kinds of service that the gateway takes, each named by its interface id.
contract ServiceTypeManager is Ownable(msg.sender), ERC165 {
    /// ERC-165 says that no contract supports this id.
    bytes4 private constant INVALID_ID = 0xffffffff;

    mapping(bytes4 interfaceId => bool) public isServiceType;

    event ServiceTypeAdded(bytes4 indexed interfaceId);

    error InvalidServiceType(bytes4 interfaceId);

    function addServiceType(bytes4 newServiceInterfaceId) external onlyOwner {
        if (newServiceInterfaceId == INVALID_ID) revert InvalidServiceType(newServiceInterfaceId);
        isServiceType[newServiceInterfaceId] = true;
        emit ServiceTypeAdded(newServiceInterfaceId);
    }

    function supportsInterface(bytes4 interfaceId) public view override returns (bool) {
        return isServiceType[interfaceId] || super.supportsInterface(interfaceId);
    }
}
