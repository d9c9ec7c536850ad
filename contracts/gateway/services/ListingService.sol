// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {ERC165, IERC165} from "@openzeppelin/contracts/utils/introspection/ERC165.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {Currency} from "../Currency.sol";
import {IAnnouncer} from "../interfaces/IAnnouncer.sol";
import {IService, ServiceListing} from "../interfaces/IService.sol";

/// @notice A provider's listings, numbered from 0, and the liquidity that it put in each.
/// Liquidity is all that the provider can take out: users' deposits, interest and collateral are never part of it.
abstract contract ListingService is IService, IAnnouncer, Ownable, ERC165, ReentrancyGuardTransient {
    /// These bounds keep the interest arithmetic from overflowing, which would block a withdrawal.
    uint256 public constant MAX_INTEREST_RATE = 10e18;
    uint256 public constant MAX_DURATION = 3650 days;

    bytes4 public immutable serviceType;
    string public serviceProviderName;

    ServiceListing[] internal _listings;
    mapping(uint256 listingId => uint256) internal _liquidity;

    event ListingChanged(ServiceListing listing);
    event LiquidityChanged(uint256 indexed listingId, uint256 liquidity);

    error UnknownListing(uint256 listingId);
    error ListingDisabled(uint256 listingId);
    error InvalidAmountRange(uint256 minAmount, uint256 maxAmount);
    error InvalidDurationRange(uint256 minDuration, uint256 maxDuration);
    error InterestRateTooHigh(uint256 rate, uint256 max);
    error InvalidCurrency(address currency);
    error CurrencyIsFixed(uint256 listingId);
    error ZeroAmount();
    error AmountOutOfRange(uint256 amount, uint256 minAmount, uint256 maxAmount);
    error InsufficientLiquidity(uint256 listingId, uint256 available, uint256 required);

    constructor(bytes4 serviceType_, string memory providerName) Ownable(msg.sender) {
        serviceType = serviceType_;
        serviceProviderName = providerName;
    }

    /// @notice The `id` and `owner` given are ignored.
    function addListing(ServiceListing calldata listing) external onlyOwner returns (uint256 listingId) {
        _checkCurrency(listing.currency);
        _checkCurrency(listing.collateralCurrency);
        listingId = _listings.length;
        _listings.push();
        _setTerms(listingId, listing);
        emit ListingCreated(listing.currency, listingId);
    }

    /// @notice Open positions keep the terms that they were made on.
    function updateListing(ServiceListing calldata listing) external onlyOwner {
        ServiceListing storage current = _listing(listing.id);
        if (listing.currency != current.currency || listing.collateralCurrency != current.collateralCurrency) {
            revert CurrencyIsFixed(listing.id);
        }
        _setTerms(listing.id, listing);
    }

    function disableListing(uint256 listingId) external onlyOwner {
        _listing(listingId).enabled = false;
        emit ListingChanged(getListing(listingId));
    }

    function addLiquidity(uint256 amount, uint256 listingId) external payable onlyOwner nonReentrant {
        address currency = _listing(listingId).currency;
        if (amount == 0) revert ZeroAmount();
        _changeLiquidity({listingId: listingId, added: amount, taken: 0});
        Currency.collect(currency, msg.sender, amount);
    }

    function removeLiquidity(uint256 amount, uint256 listingId) external onlyOwner nonReentrant {
        address currency = _listing(listingId).currency;
        if (amount == 0) revert ZeroAmount();
        _changeLiquidity({listingId: listingId, added: 0, taken: amount});
        Currency.deliver(currency, msg.sender, amount);
    }

    function announce() external {
        uint256 count = _listings.length;
        for (uint256 listingId = 0; listingId < count; listingId++) {
            emit ListingChanged(getListing(listingId));
            emit LiquidityChanged(listingId, _liquidity[listingId]);
        }
    }

    function listings(uint256 listingId) external view returns (ServiceListing memory) {
        return getListing(listingId);
    }

    function getListingsCount() external view returns (uint256) {
        return _listings.length;
    }

    function currentLiquidity(uint256 listingId) external view returns (uint256) {
        return _liquidity[_listing(listingId).id];
    }

    function getListing(uint256 listingId) public view returns (ServiceListing memory listing) {
        listing = _listing(listingId);
        listing.owner = owner();
    }

    function supportsInterface(bytes4 interfaceId) public view override(ERC165, IERC165) returns (bool) {
        return interfaceId == serviceType || interfaceId == type(IService).interfaceId
            || interfaceId == type(IAnnouncer).interfaceId || super.supportsInterface(interfaceId);
    }

    /// @notice Refused: without an owner, the liquidity could never be taken out.
    function renounceOwnership() public pure override {
        revert OwnableInvalidOwner(address(0));
    }

    function _changeLiquidity(uint256 listingId, uint256 added, uint256 taken) internal {
        uint256 available = _liquidity[listingId] + added;
        if (taken > available) revert InsufficientLiquidity(listingId, available, taken);
        _liquidity[listingId] = available - taken;
        emit LiquidityChanged(listingId, available - taken);
    }

    function _listing(uint256 listingId) internal view returns (ServiceListing storage) {
        if (listingId >= _listings.length) revert UnknownListing(listingId);
        return _listings[listingId];
    }

    /// The listing, if it is on offer for this amount.
    function _offer(uint256 listingId, uint256 amount) internal view returns (ServiceListing storage listing) {
        listing = _listing(listingId);
        if (!listing.enabled) revert ListingDisabled(listingId);
        if (amount == 0) revert ZeroAmount();
        if (amount < listing.minAmount || amount > listing.maxAmount) {
            revert AmountOutOfRange(amount, listing.minAmount, listing.maxAmount);
        }
    }

    function _setTerms(uint256 listingId, ServiceListing memory terms) private {
        if (terms.maxAmount == 0 || terms.minAmount > terms.maxAmount) {
            revert InvalidAmountRange(terms.minAmount, terms.maxAmount);
        }
        if (terms.maxDuration == 0 || terms.minDuration > terms.maxDuration || terms.maxDuration > MAX_DURATION) {
            revert InvalidDurationRange(terms.minDuration, terms.maxDuration);
        }
        if (terms.interestRate > MAX_INTEREST_RATE) revert InterestRateTooHigh(terms.interestRate, MAX_INTEREST_RATE);
        terms.id = listingId;
        terms.owner = owner();
        _listings[listingId] = terms;
        emit ListingChanged(terms);
    }

    function _checkCurrency(address currency) private view {
        if (currency != Currency.NATIVE && currency.code.length == 0) revert InvalidCurrency(currency);
    }
}
