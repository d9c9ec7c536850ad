// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {OwnableUpgradeable} from "@openzeppelin/contracts-upgradeable/access/OwnableUpgradeable.sol";
import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {ERC165Checker} from "@openzeppelin/contracts/utils/introspection/ERC165Checker.sol";
import {EnumerableSet} from "@openzeppelin/contracts/utils/structs/EnumerableSet.sol";
import {FeeManager} from "./FeeManager.sol";
import {GatewayAccessControl} from "./GatewayAccessControl.sol";
import {IAnnouncer} from "./interfaces/IAnnouncer.sol";
import {IService} from "./interfaces/IService.sol";
import {IServiceGateway} from "./interfaces/IServiceGateway.sol";
import {ServiceTypeManager} from "./ServiceTypeManager.sol";

/// @notice The directory of services and their providers, and the record of who consumed what. It holds no money.
contract ServiceGateway is IServiceGateway, OwnableUpgradeable, UUPSUpgradeable {
    using EnumerableSet for EnumerableSet.AddressSet;

    struct Provider {
        address provider;
        bool validated;
    }

    struct Subscription {
        address service;
        uint256 listingId;
    }

    enum Validation {
        None,
        Requested,
        Validated
    }

    FeeManager public feeManager;
    ServiceTypeManager public serviceTypeManager;
    GatewayAccessControl private _accessControl;
    EnumerableSet.AddressSet private _services;
    EnumerableSet.AddressSet private _providers;
    /// @notice Who last added a service. It outlasts the service's removal.
    mapping(address service => address) public providerOf;
    mapping(address provider => Validation) public validationOf;
    mapping(address service => uint256) public subscriptionCount;
    mapping(address subscriber => Subscription[]) public subscriptions;

    event ServiceAdded(address provider, address service);
    event ServiceRemoved(address provider, address service);
    event ValidationRequested(address provider);
    event ProviderValidated(address provider);
    event NewSubscription(address subscriber, address service);
    event AccessControlSet(address indexed accessControl);
    event ServiceDescribed(address indexed service, address indexed provider, bytes4 serviceType, string providerName);
    event SubscriptionDescribed(
        address indexed subscriber,
        address indexed service,
        uint256 number,
        uint256 listingId,
        address currency,
        address wallet
    );

    error NotAContract(address account);
    error NotAService(address service);
    error UnsupportedServiceType(address service, bytes4 serviceType);
    error NotServiceOwner(address caller, address service);
    error ServiceAlreadyAdded(address service);
    error ServiceNotRegistered(address service);
    error NotOwnSubscription(address caller, address service);
    error NotProvider(address caller, address provider);
    error NotOperator(address caller);
    error UnexpectedValidation(address provider, Validation actual, Validation required);

    constructor() {
        _disableInitializers();
    }

    function initialize(address serviceTypeManagerAddr, address gatewayAccessControlAddr, address feeManagerAddr)
        external
        initializer
    {
        __Ownable_init(msg.sender);
        serviceTypeManager = ServiceTypeManager(_checkedContract(serviceTypeManagerAddr));
        _accessControl = GatewayAccessControl(_checkedContract(gatewayAccessControlAddr));
        feeManager = FeeManager(_checkedContract(feeManagerAddr));
        emit AccessControlSet(gatewayAccessControlAddr);
        _accessControl.announce();
    }

    function addService(address service) external {
        if (!ERC165Checker.supportsERC165(service)) revert NotAService(service);
        bytes4 serviceType = IService(service).serviceType();
        if (!serviceTypeManager.isServiceType(serviceType)) revert UnsupportedServiceType(service, serviceType);
        if (!IService(service).supportsInterface(serviceType)) revert NotAService(service);
        if (Ownable(service).owner() != msg.sender) revert NotServiceOwner(msg.sender, service);
        if (!_services.add(service)) revert ServiceAlreadyAdded(service);

        _providers.add(msg.sender);
        providerOf[service] = msg.sender;
        emit ServiceDescribed(service, msg.sender, serviceType, IService(service).serviceProviderName());
        emit ServiceAdded(msg.sender, service);
        if (IService(service).supportsInterface(type(IAnnouncer).interfaceId)) IAnnouncer(service).announce();
    }

    /// @notice For the service's owner or a high-level operator. Open positions can still be paid and withdrawn.
    function removeService(address service) external {
        if (!_services.remove(service)) revert ServiceNotRegistered(service);
        // Operators are checked first, so that a service cannot stay listed by reverting.
        if (!_accessControl.isHighLevelOperator(msg.sender) && Ownable(service).owner() != msg.sender) {
            revert NotServiceOwner(msg.sender, service);
        }
        emit ServiceRemoved(providerOf[service], service);
    }

    function requestValidation(address provider) external {
        if (msg.sender != provider) revert NotProvider(msg.sender, provider);
        _advanceValidation(provider, Validation.None, Validation.Requested);
        _providers.add(provider);
        emit ValidationRequested(provider);
    }

    function validateProvider(address provider) external {
        if (!_accessControl.isLowLevelOperator(msg.sender) && !_accessControl.isHighLevelOperator(msg.sender)) {
            revert NotOperator(msg.sender);
        }
        _advanceValidation(provider, Validation.Requested, Validation.Validated);
        emit ProviderValidated(provider);
    }

    /// @param wallet The wallet provider that brought the subscriber, or zero for none.
    function subscribe(address subscriber, address service, uint256 listingId, address wallet)
        external
        returns (uint256 number)
    {
        if (msg.sender != service) revert NotOwnSubscription(msg.sender, service);
        if (!_services.contains(service)) revert ServiceNotRegistered(service);
        address currency = IService(service).getListing(listingId).currency;

        number = ++subscriptionCount[service];
        subscriptions[subscriber].push(Subscription(service, listingId));
        emit SubscriptionDescribed(subscriber, service, number, listingId, currency, wallet);
        emit NewSubscription(subscriber, service);
        feeManager.chargeFee(service, wallet);
    }

    /// @notice Every consumption, oldest first. The service knows which have ended.
    function getSubscriptions(address subscriber) external view returns (Subscription[] memory) {
        return subscriptions[subscriber];
    }

    /// @notice The registered services, and everyone who ever added one or asked to be validated.
    function getServicesAndProviders() external view returns (address[] memory services, Provider[] memory providers) {
        services = _services.values();
        providers = new Provider[](_providers.length());
        for (uint256 i = 0; i < providers.length; i++) {
            address provider = _providers.at(i);
            providers[i] = Provider(provider, validationOf[provider] == Validation.Validated);
        }
    }

    function getAccessControl() external view returns (GatewayAccessControl) {
        return _accessControl;
    }

    function _authorizeUpgrade(address) internal view override {
        _checkOwner();
    }

    function _advanceValidation(address provider, Validation from, Validation to) private {
        if (validationOf[provider] != from) revert UnexpectedValidation(provider, validationOf[provider], from);
        validationOf[provider] = to;
    }

    function _checkedContract(address account) private view returns (address) {
        if (account.code.length == 0) revert NotAContract(account);
        return account;
    }
}
