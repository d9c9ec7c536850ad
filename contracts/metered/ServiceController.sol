// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {Unauthorized, ZeroAddress} from "./MeteredErrors.sol";
import {Service} from "./Service.sol";

/// @notice One provider's factory of services.
contract ServiceController is ReentrancyGuardTransient {
    IERC20 public immutable tokToken;
    address public immutable providerAddress;

    address[] public deployedServices;

    event ServiceConfigured(address service, uint16 maxInstances, uint256 dayPrice);
    event ServiceDeployed(address contractAddress);

    constructor(address setProviderAddress, address tokAddress) {
        if (setProviderAddress == address(0) || tokAddress == address(0)) revert ZeroAddress();
        providerAddress = setProviderAddress;
        tokToken = IERC20(tokAddress);
    }

    /// @param dayPrice Base units per 86,400 seconds; zero for a free service.
    function newService(uint16 maxInstances, uint256 dayPrice) external nonReentrant returns (address service) {
        if (msg.sender != providerAddress) revert Unauthorized(msg.sender);

        service = address(new Service(providerAddress, address(tokToken), maxInstances, dayPrice));
        deployedServices.push(service);
        emit ServiceConfigured(service, maxInstances, dayPrice);
        emit ServiceDeployed(service);
    }

    function countServiceContracts() public view returns (uint256) {
        return deployedServices.length;
    }
}
