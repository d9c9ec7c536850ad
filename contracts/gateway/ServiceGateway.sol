// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {OwnableUpgradeable} from "@openzeppelin/contracts-upgradeable/access/OwnableUpgradeable.sol";
import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {ERC165Checker} from "@openzeppelin/contracts/utils/introspection/ERC165Checker.sol";
import {LowLevelCall} from "@openzeppelin/contracts/utils/LowLevelCall.sol";
import {EnumerableSet} from "@openzeppelin/contracts/utils/structs/EnumerableSet.sol";
import {FeeManager} from "./FeeManager.sol";
import {GatewayAccessControl} from "./GatewayAccessControl.sol";
import {IAnnouncer} from "./interfaces/IAnnouncer.sol";
import {IService} from "./interfaces/IService.sol";
import {IServiceGateway} from "./interfaces/IServiceGateway.sol";
import {ServiceTypeManager} from "./ServiceTypeManager.sol";
import {SmartWallet} from "./wallet/SmartWallet.sol";
import {SmartWalletFactory} from "./wallet/SmartWalletFactory.sol";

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
    /// @notice Who last added a service, or the service itself once that account no longer owns it.
    /// It outlasts the service's removal.
    mapping(address service => address) public providerOf;
    mapping(address provider => Validation) public validationOf;
    mapping(address service => uint256) public subscriptionCount;
    mapping(address subscriber => Subscription[]) public subscriptions;
    /// @notice Removed by an operator, and not to be added until one lifts that.
    mapping(address service => bool) public isBanned;
    EnumerableSet.AddressSet private _walletFactories;
    /// A wallet's nonce at its owner's last subscription, so that one signature backs only one.
    mapping(SmartWallet wallet => uint256) private _spentNonces;

    event ServiceAdded(address provider, address service);
    event ServiceRemoved(address provider, address service);
    event ValidationRequested(address provider);
    event ProviderValidated(address provider);
    event NewSubscription(address subscriber, address service);
    event AccessControlSet(address indexed accessControl);
    event ServiceBanChanged(address indexed service, bool banned, address indexed operator);
    event ProviderChanged(address indexed service, address indexed previousProvider, address indexed provider);
    event WalletFactoryTrusted(address indexed factory, bool trusted);
    event SubscriptionUnsigned(address indexed subscriber, address indexed service, uint256 number);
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
    error ServiceBanned(address service);
    error ServiceNotBanned(address service);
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

    /// @notice Names a factory whose wallets show who signed. Until one is named, every report is believed.
    function trustWalletFactory(address factory, bool trusted) external onlyOwner {
        if (trusted) _walletFactories.add(_checkedContract(factory));
        else _walletFactories.remove(factory);
        emit WalletFactoryTrusted(factory, trusted);
    }

    /// @notice Lists the caller's service. It is also how a new owner accepts one that is listed already.
    function addService(address service) external {
        if (isBanned[service]) revert ServiceBanned(service);
        if (!ERC165Checker.supportsERC165(service)) revert NotAService(service);
        bytes4 serviceType = IService(service).serviceType();
        if (!serviceTypeManager.isServiceType(serviceType)) revert UnsupportedServiceType(service, serviceType);
        if (!IService(service).supportsInterface(serviceType)) revert NotAService(service);
        if (Ownable(service).owner() != msg.sender) revert NotServiceOwner(msg.sender, service);
        if (!_services.add(service)) {
            if (providerOf[service] == msg.sender) revert ServiceAlreadyAdded(service);
            emit ServiceRemoved(providerOf[service], service);
        }

        _providers.add(msg.sender);
        _setProvider(service, msg.sender);
        emit ServiceDescribed(service, msg.sender, serviceType, IService(service).serviceProviderName());
        emit ServiceAdded(msg.sender, service);
        if (IService(service).supportsInterface(type(IAnnouncer).interfaceId)) IAnnouncer(service).announce();
    }

    /// @notice For the service's owner or a high-level operator. Open positions can still be paid and withdrawn.
    /// An operator's removal of someone else's service bans it, even if its owner has just removed it to avoid that.
    function removeService(address service) external {
        address provider = providerOf[service];
        bool isOperator = _accessControl.isHighLevelOperator(msg.sender);
        bool isOwn = provider == msg.sender && _isOwnedBy(service, provider);
        bool bans = isOperator && !isOwn && provider != address(0) && !isBanned[service];
        bool wasListed = _services.remove(service);
        if (!wasListed && !bans) revert ServiceNotRegistered(service);
        // Operators are checked first, so that a service cannot stay listed by reverting.
        if (!isOperator && Ownable(service).owner() != msg.sender) revert NotServiceOwner(msg.sender, service);

        if (bans) _setBanned(service, true);
        if (wasListed) emit ServiceRemoved(provider, service);
    }

    /// @notice Lets the service's owner add it again.
    function liftBan(address service) external {
        if (!_accessControl.isHighLevelOperator(msg.sender)) revert NotOperator(msg.sender);
        if (!isBanned[service]) revert ServiceNotBanned(service);
        _setBanned(service, false);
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
        syncProvider(service);

        number = ++subscriptionCount[service];
        if (_spendSignature(subscriber, service)) subscriptions[subscriber].push(Subscription(service, listingId));
        else emit SubscriptionUnsigned(subscriber, service, number);
        emit SubscriptionDescribed(subscriber, service, number, listingId, currency, wallet);
        emit NewSubscription(subscriber, service);
        feeManager.chargeFee(service, wallet);
    }

    /// @notice Every consumption not known to be unsigned, oldest first. The service knows which have ended.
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

    function getWalletFactories() external view returns (address[] memory) {
        return _walletFactories.values();
    }

    /// @notice Takes a service from a provider who no longer owns it. Anyone may ask. A service can name any owner,
    /// so it stands as its own provider until that owner accepts it with `addService`.
    function syncProvider(address service) public {
        address provider = providerOf[service];
        if (provider == address(0) || provider == service || _isOwnedBy(service, provider)) return;
        bool isListed = _services.contains(service);
        if (isListed) emit ServiceRemoved(provider, service);
        _setProvider(service, service);
        if (isListed) emit ServiceAdded(service, service);
    }

    function _authorizeUpgrade(address) internal view override {
        _checkOwner();
    }

    function _setProvider(address service, address provider) private {
        address previous = providerOf[service];
        providerOf[service] = provider;
        if (previous != address(0) && previous != provider) emit ProviderChanged(service, previous, provider);
    }

    function _setBanned(address service, bool banned) private {
        isBanned[service] = banned;
        emit ServiceBanChanged(service, banned, msg.sender);
    }

    /// False if no trusted wallet of the subscriber has a new signature that can have been for this service.
    function _spendSignature(address subscriber, address service) private returns (bool) {
        uint256 count = _walletFactories.length();
        for (uint256 i = 0; i < count; i++) {
            address account = SmartWalletFactory(_walletFactories.at(i)).getSmartWalletAddress(subscriber);
            if (account.code.length == 0) continue;
            SmartWallet wallet = SmartWallet(payable(account));
            uint256 nonce = wallet.nonce();
            if (nonce > _spentNonces[wallet] && _mayHaveSignedFor(wallet, service)) {
                _spentNonces[wallet] = nonce;
                return true;
            }
        }
        return count == 0;
    }

    /// False if the service gives no answer, so that silence keeps neither its provider nor its place.
    function _isOwnedBy(address service, address account) private view returns (bool) {
        bytes memory question = abi.encodeCall(Ownable.owner, ());
        (bool answered, bytes32 word,) = LowLevelCall.staticcallReturn64Bytes(service, question);
        return answered && LowLevelCall.returnDataSize() >= 32 && uint256(word) == uint160(account);
    }

    function _mayHaveSignedFor(SmartWallet wallet, address service) private view returns (bool) {
        try wallet.lastExecutor() returns (address executor) {
            return executor == service;
        } catch {
            // Older wallets name the executor only in their event.
            return true;
        }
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
