// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IForwarder} from "./IForwarder.sol";

/// @notice This interface's ERC-165 id is the borrowing service type.
interface IBorrowService {
    event Borrow(
        uint256 indexed listingId, address indexed borrower, address indexed currency, uint256 amount, uint256 duration
    );
    event Pay(uint256 indexed listingId, address indexed borrower, address indexed currency, uint256 amount);

    function borrow(
        IForwarder.MetaTransaction calldata mtx,
        uint256 amount,
        uint256 duration,
        uint256 listingId,
        address wallet
    ) external payable;

    function pay(IForwarder.MetaTransaction calldata mtx, uint256 amount, uint256 listingId) external payable;

    function withdraw(IForwarder.MetaTransaction calldata mtx, uint256 listingId) external;

    function calculateRequiredCollateral(uint256 listingId, uint256 amountToBorrow) external view returns (uint256);

    function getCollateralBalance(uint256 listingId) external view returns (uint256);
}
