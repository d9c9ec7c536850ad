// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC165} from "@openzeppelin/contracts/utils/introspection/IERC165.sol";

/// @notice How often a provider suggests that borrowers pay. Only a loan's due date is enforced.
enum PayBackOption {
    Day,
    Week,
    Month
}

/// @notice Amounts are base units of `currency` and durations are seconds. The zero address is the native coin.
/// `interestRate` is simple interest per 365 days, where 1e18 is 100%.
struct ServiceListing {
    uint256 id;
    uint256 minAmount;
    uint256 maxAmount;
    uint256 minDuration;
    uint256 maxDuration;
    uint256 interestRate;
    address collateralCurrency;
    address currency;
    PayBackOption payBackOption;
    bool enabled;
    string name;
    address owner;
}

/// @notice What every service on the gateway offers. A service also has an `owner()`, who adds it.
interface IService is IERC165 {
    event ListingCreated(address indexed currency, uint256 indexed listingId);
    event Withdraw(uint256 indexed listingId, address indexed withdrawer, address indexed currency, uint256 amount);

    function addListing(ServiceListing calldata listing) external returns (uint256);

    function updateListing(ServiceListing calldata listing) external;

    function disableListing(uint256 listingId) external;

    function addLiquidity(uint256 amount, uint256 listingId) external payable;

    function removeLiquidity(uint256 amount, uint256 listingId) external;

    function getListing(uint256 listingId) external view returns (ServiceListing memory);

    function getListingsCount() external view returns (uint256);

    function currentLiquidity(uint256 listingId) external view returns (uint256);

    function getBalance(address currency) external view returns (uint256);

    function serviceProviderName() external view returns (string memory);

    function serviceType() external view returns (bytes4);
}
