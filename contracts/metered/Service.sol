// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {ERC165} from "@openzeppelin/contracts/utils/introspection/ERC165.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {IInstanceRegistry} from "./IInstanceRegistry.sol";
import {Unauthorized, ZeroAddress} from "./MeteredErrors.sol";
import {ServiceInstance} from "./ServiceInstance.sol";

/// @notice An offer at a fixed price per day, and the factory of its instances.
contract Service is IInstanceRegistry, ERC165, ReentrancyGuardTransient {
    IERC20 public immutable tokToken;
    /// @notice Base units per 86,400 seconds.
    uint256 public immutable dayPrice;
    address public immutable providerAddress;
    /// @notice The limit on `openInstances`.
    uint16 public immutable maxInstances;

    address[] public deployedInstances;
    /// @notice The count of instances that are not stopped, whether unstarted, running or run dry.
    uint16 public openInstances;
    mapping(address instance => bool) private _isOpen;

    event InstanceConfigured(address instance, address user);
    event InstanceDeployed(address contractAddress);

    error NoCapacity();
    error ServiceFull(uint16 maxInstances);

    constructor(address setProviderAddress, address tokAddress, uint16 setMaxInstances, uint256 setDayPrice) {
        if (setProviderAddress == address(0) || tokAddress == address(0)) revert ZeroAddress();
        if (setMaxInstances == 0) revert NoCapacity();
        providerAddress = setProviderAddress;
        tokToken = IERC20(tokAddress);
        maxInstances = setMaxInstances;
        dayPrice = setDayPrice;
    }

    /// @notice Opens an instance. Only that user or the provider may.
    function newInstance(address userAddress) external nonReentrant returns (address instance) {
        if (msg.sender != userAddress && msg.sender != providerAddress) revert Unauthorized(msg.sender);
        if (openInstances == maxInstances) revert ServiceFull(maxInstances);

        instance = address(new ServiceInstance(providerAddress, address(tokToken), userAddress, dayPrice));
        deployedInstances.push(instance);
        _isOpen[instance] = true;
        ++openInstances;
        emit InstanceConfigured(instance, userAddress);
        emit InstanceDeployed(instance);
    }

    /// @notice Called by an instance as it stops; its `ServiceStopped` is the record of it.
    function releaseSlot() external {
        if (!_isOpen[msg.sender]) revert Unauthorized(msg.sender);
        delete _isOpen[msg.sender];
        --openInstances;
    }

    /// @notice The length of `deployedInstances`, stopped ones included.
    function countServiceInstances() public view returns (uint256) {
        return deployedInstances.length;
    }

    function supportsInterface(bytes4 interfaceId) public view override returns (bool) {
        return interfaceId == type(IInstanceRegistry).interfaceId || super.supportsInterface(interfaceId);
    }
}
