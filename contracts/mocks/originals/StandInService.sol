// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {ServiceListing} from "../../gateway/interfaces/IService.sol";
import {StandInGateway} from "./StandInGateway.sol";
import {StandInWalletFactory} from "./StandInWalletFactory.sol";

/// @notice Has the habits of the original lending and borrowing services: only the published events, listings that
/// change in silence, and one balance for each user and currency. It keeps the books and moves no token.
contract StandInService is Ownable {
    bytes4 public immutable serviceType;
    StandInGateway private immutable _gateway;
    StandInWalletFactory private immutable _wallets;
    ServiceListing[] private _listings;
    mapping(address user => mapping(address currency => uint256)) private _balances;

    event ListingCreated(address indexed currency, uint256 indexed listingId);
    event Lend(uint256 indexed listingId, address indexed lender, address indexed currency, uint256 amount);
    event Borrow(
        uint256 indexed listingId, address indexed borrower, address indexed currency, uint256 amount, uint256 duration
    );
    event Pay(uint256 indexed listingId, address indexed borrower, address indexed currency, uint256 amount);
    event Withdraw(uint256 indexed listingId, address indexed withdrawer, address indexed currency, uint256 amount);

    constructor(StandInGateway gateway, StandInWalletFactory wallets, bytes4 kind) Ownable(msg.sender) {
        _gateway = gateway;
        _wallets = wallets;
        serviceType = kind;
    }

    function addListing(ServiceListing calldata listing) external {
        _listings.push();
        updateListing(listing);
        emit ListingCreated(listing.currency, listing.id);
    }

    function lend(uint256 listingId, uint256 amount, address wallet) external payable {
        emit Lend(listingId, msg.sender, _listings[listingId].currency, msg.value);
        _consume(listingId, amount, wallet);
    }

    function borrow(uint256 listingId, uint256 amount, uint256 duration) external {
        emit Borrow(listingId, msg.sender, _listings[listingId].currency, amount, duration);
        _consume(listingId, amount, address(0));
    }

    function pay(uint256 listingId, uint256 amount) external {
        address currency = _listings[listingId].currency;
        _balances[msg.sender][currency] -= Math.min(amount, _balances[msg.sender][currency]);
        _wallets.sign(msg.sender);
        emit Pay(listingId, msg.sender, currency, amount);
    }

    function withdrawDeposit(uint256 listingId) external {
        address currency = _listings[listingId].currency;
        _wallets.sign(msg.sender);
        emit Withdraw(listingId, msg.sender, currency, _balances[msg.sender][currency]);
        _balances[msg.sender][currency] = 0;
    }

    function withdrawCollateral(uint256 listingId, uint256 amount) external {
        _wallets.sign(msg.sender);
        emit Withdraw(listingId, msg.sender, _listings[listingId].collateralCurrency, amount);
    }

    /// @notice Reports a subscription that the user has not signed.
    function invent(address user, uint256 listingId) external {
        _gateway.subscribe(user, listingId, address(0));
    }

    function getListing(uint256 listingId) external view returns (ServiceListing memory) {
        return _listings[listingId];
    }

    function getListingsCount() external view returns (uint256) {
        return _listings.length;
    }

    function currentLiquidity(uint256 listingId) external view returns (uint256) {
        return _listings[listingId].maxAmount;
    }

    function getBalance(address currency) external view returns (uint256) {
        return _balances[msg.sender][currency];
    }

    function serviceProviderName() external pure returns (string memory) {
        return "Stand-in";
    }

    function updateListing(ServiceListing calldata listing) public {
        _listings[listing.id] = listing;
    }

    function _consume(uint256 listingId, uint256 amount, address wallet) private {
        _listings[listingId].maxAmount -= amount;
        _balances[msg.sender][_listings[listingId].currency] += amount;
        _wallets.sign(msg.sender);
        _gateway.subscribe(msg.sender, listingId, wallet);
    }
}
