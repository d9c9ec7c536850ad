// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {Currency} from "../Currency.sol";
import {IForwarder} from "../interfaces/IForwarder.sol";
import {ILendingService} from "../interfaces/ILendingService.sol";
import {ServiceListing} from "../interfaces/IService.sol";
import {IServiceGateway} from "../interfaces/IServiceGateway.sol";
import {SmartWalletFactory} from "../wallet/SmartWalletFactory.sol";
import {ListingService} from "./ListingService.sol";
import {PositionService} from "./PositionService.sol";

/// @notice Pays simple interest on deposits for a listing's `maxDuration`. The whole term's interest leaves the
/// provider's liquidity when a deposit is made, so a lender can withdraw in full at any time.
contract LendingService is ILendingService, PositionService {
    constructor(IServiceGateway gateway_, SmartWalletFactory walletFactory_, string memory providerName)
        ListingService(type(ILendingService).interfaceId, providerName)
        PositionService(gateway_, walletFactory_)
    {}

    /// @notice Adding to a deposit starts a new term for all of it, at the listing's current rate.
    /// @param wallet The wallet provider that brought the lender, or zero for none.
    function lend(IForwarder.MetaTransaction calldata mtx, uint256 amount, uint256 listingId, address wallet)
        external
        payable
        nonReentrant
    {
        address lender = _authorize(mtx, abi.encode(amount, listingId, wallet));
        ServiceListing storage listing = _offer(listingId, amount);
        Position storage position = _subscribe(lender, listingId, wallet);

        uint256 reserved = _reservedInterest(position);
        _accrue(position);
        position.principal += amount;
        position.interestRate = listing.interestRate;
        position.dueAt = block.timestamp + listing.maxDuration;
        _changeLiquidity({listingId: listingId, added: reserved, taken: _reservedInterest(position)});

        emit PositionChanged(Movement.Lend, amount, 0, position);
        emit Lend(listingId, lender, listing.currency, amount);
        Currency.collect(listing.currency, lender, amount);
    }

    /// @notice Pays the lender the deposit and its interest, and closes the position.
    function withdraw(IForwarder.MetaTransaction calldata mtx, uint256 listingId) external nonReentrant {
        address lender = _authorize(mtx, abi.encode(listingId));
        Position storage position = _openPosition(lender, listingId);
        address currency = _listings[listingId].currency;

        uint256 reserved = _reservedInterest(position);
        _accrue(position);
        uint256 interest = position.interest;
        uint256 amount = position.principal + interest;
        _close(position);
        _changeLiquidity({listingId: listingId, added: reserved - interest, taken: 0});

        emit PositionChanged(Movement.Withdraw, amount, interest, position);
        emit Withdraw(listingId, lender, currency, amount);
        Currency.deliver(currency, lender, amount);
    }

    function _interestAt(Position storage position, uint256 time) internal view override returns (uint256) {
        return _simpleInterestAt(position, Math.min(time, position.dueAt), Math.Rounding.Floor);
    }

    function _reservedInterest(Position storage position) private view returns (uint256) {
        return _interestAt(position, position.dueAt);
    }
}
