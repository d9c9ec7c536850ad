// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {ERC165} from "@openzeppelin/contracts/utils/introspection/ERC165.sol";
import {ServiceListing} from "../../gateway/interfaces/IService.sol";
import {IServiceGateway} from "../../gateway/interfaces/IServiceGateway.sol";
import {LogEmitter} from "../LogEmitter.sol";

/// @notice A service written by someone else: it announces nothing, and emits whatever it is told to.
contract ThirdPartyService is Ownable(msg.sender), ERC165, LogEmitter {
    bytes4 public immutable serviceType;
    bytes4 private immutable _implemented;

    constructor(bytes4 claimed, bytes4 implemented) {
        serviceType = claimed;
        _implemented = implemented;
    }

    function report(IServiceGateway gateway, address subscriber, uint256 listingId, address wallet) external {
        gateway.subscribe(subscriber, address(this), listingId, wallet);
    }

    function supportsInterface(bytes4 interfaceId) public view override returns (bool) {
        return interfaceId == _implemented || super.supportsInterface(interfaceId);
    }

    function serviceProviderName() external pure returns (string memory) {
        return "Third party";
    }

    function getListing(uint256 listingId) external pure returns (ServiceListing memory listing) {
        listing.id = listingId;
    }
}
