// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {NotAContract} from "./MeteredErrors.sol";
import {ServiceController} from "./ServiceController.sol";

/// @notice The root of a metered market: one token, and one controller for each provider. It has no admin.
contract ServiceManager is ReentrancyGuardTransient {
    struct ControllerStruct {
        address addrContract;
        bool isDeployed;
    }

    IERC20 public immutable tokToken;

    address[] public providerControllers;
    mapping(address provider => ControllerStruct) public deployedControllers;

    event ControllerConfigured(address controller, address provider, address token);
    event ControllerDeployed(address contractAddress);

    error ControllerExists(address provider, address controller);

    constructor(address tokAddress) {
        if (tokAddress.code.length == 0) revert NotAContract(tokAddress);
        tokToken = IERC20(tokAddress);
    }

    /// @notice Anyone may pay for a provider's controller; only the provider can use it.
    function newController(address providerAddress) external nonReentrant {
        if (isDeployed(providerAddress)) {
            revert ControllerExists(providerAddress, getControllerAddress(providerAddress));
        }

        address controller = address(new ServiceController(providerAddress, address(tokToken)));
        providerControllers.push(controller);
        deployedControllers[providerAddress] = ControllerStruct({addrContract: controller, isDeployed: true});
        emit ControllerConfigured(controller, providerAddress, address(tokToken));
        emit ControllerDeployed(controller);
    }

    /// @return addrController The zero address if the provider has none.
    function getControllerAddress(address providerAddress) public view returns (address addrController) {
        return deployedControllers[providerAddress].addrContract;
    }

    function isDeployed(address providerAddress) public view returns (bool isdeployed) {
        return deployedControllers[providerAddress].isDeployed;
    }

    function countServiceControllers() public view returns (uint256) {
        return providerControllers.length;
    }
}
