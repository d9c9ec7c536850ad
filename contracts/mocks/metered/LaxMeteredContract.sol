// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice Plays any level of a metered deployment that emits no companion events and checks nothing.
contract LaxMeteredContract {
    address public immutable tokToken;
    address public immutable providerAddress;
    address public immutable userAddress;
    uint256 public immutable dayPrice;
    uint16 public immutable maxInstances = 5;

    event ControllerDeployed(address contractAddress);
    event ServiceDeployed(address contractAddress);
    event InstanceDeployed(address contractAddress);
    event DepositMade(address user, uint256 amount);
    event ServiceStopped(uint256 ticks);
    event Withdrawn(address recipient, uint256 amount);
    event Retracted(address recipient, uint256 amount);

    constructor(address token, address provider, address user, uint256 price) {
        tokToken = token;
        providerAddress = provider;
        userAddress = user;
        dayPrice = price;
    }

    function announceController(address controller) external {
        emit ControllerDeployed(controller);
    }

    function announceService(address service) external {
        emit ServiceDeployed(service);
    }

    function announceInstance(address instance) external {
        emit InstanceDeployed(instance);
    }

    function makeDeposit(uint256 amount) external {
        emit DepositMade(msg.sender, amount);
    }

    function stop(uint256 ticks) external {
        emit ServiceStopped(ticks);
    }

    function withdrawUser(uint256 amount) external {
        emit Withdrawn(userAddress, amount);
    }

    function withdrawProvider(uint256 amount) external {
        emit Retracted(providerAddress, amount);
    }
}
