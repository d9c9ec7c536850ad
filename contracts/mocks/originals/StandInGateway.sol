// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {StandInFeeManager} from "./StandInFeeManager.sol";
import {StandInProxied} from "./StandInProxied.sol";

/// @notice Has the original gateway's habits: it adds a service in silence, and names no listing in a subscription.
contract StandInGateway is StandInProxied {
    struct Provider {
        address provider;
        bool validated;
    }

    struct Subscription {
        address service;
        uint256 listingId;
    }

    address public getAccessControl;
    StandInFeeManager public feeManager;
    mapping(address subscriber => Subscription[]) public subscriptions;
    address[] private _services;
    Provider[] private _providers;

    event ServiceRemoved(address provider, address service);
    event ProviderValidated(address provider);
    event NewSubscription(address subscriber, address service);

    function initialize(address accessControl, StandInFeeManager manager) external {
        owner = msg.sender;
        getAccessControl = accessControl;
        feeManager = manager;
    }

    function addService(Ownable service) external {
        _services.push(address(service));
        _entryOf(service.owner());
    }

    function removeLastService() external {
        address service = _services[_services.length - 1];
        _services.pop();
        emit ServiceRemoved(Ownable(service).owner(), service);
    }

    function validateProvider(address provider) external {
        _entryOf(provider).validated = true;
        emit ProviderValidated(provider);
    }

    function subscribe(address subscriber, uint256 listingId, address wallet) external {
        subscriptions[subscriber].push(Subscription(msg.sender, listingId));
        emit NewSubscription(subscriber, msg.sender);
        feeManager.charge(msg.sender, wallet);
    }

    function getServicesAndProviders() external view returns (address[] memory, Provider[] memory) {
        return (_services, _providers);
    }

    function getSubscriptions(address subscriber) external view returns (Subscription[] memory) {
        return subscriptions[subscriber];
    }

    function _entryOf(address provider) private returns (Provider storage entry) {
        for (uint256 i = 0; i < _providers.length; ++i) if (_providers[i].provider == provider) return _providers[i];
        entry = _providers.push();
        entry.provider = provider;
    }
}
