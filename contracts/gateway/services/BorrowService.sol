// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {Currency} from "../Currency.sol";
import {IBorrowService} from "../interfaces/IBorrowService.sol";
import {IForwarder} from "../interfaces/IForwarder.sol";
import {ServiceListing} from "../interfaces/IService.sol";
import {IServiceGateway} from "../interfaces/IServiceGateway.sol";
import {SmartWalletFactory} from "../wallet/SmartWalletFactory.sol";
import {ListingService} from "./ListingService.sol";
import {PositionService} from "./PositionService.sol";

/// @notice Lends the provider's liquidity at simple interest, against collateral. There is no oracle: the provider
/// states a price, each part of a loan keeps the price that it was borrowed at, and only lateness lets the provider
/// take collateral.
contract BorrowService is IBorrowService, PositionService {
    /// The mean prices of what is owed, weighted by amount, with 18 more decimals than a stated price.
    /// A payment lowers every part in proportion, and so changes neither.
    struct LoanPrices {
        uint256 principal;
        uint256 interest;
    }

    /// @notice The collateral's worth as a share of the loan, where 1e18 is 100%.
    uint256 public immutable collateralRatio;

    mapping(uint256 listingId => uint256) private _statedPrices;
    mapping(uint256 positionId => LoanPrices) private _loanPrices;

    event PriceChanged(uint256 indexed listingId, uint256 price);

    error CollateralRatioTooLow(uint256 ratio, uint256 min);
    error NoPrice(uint256 listingId);
    error DurationOutOfRange(uint256 duration, uint256 minDuration, uint256 maxDuration);
    error BeyondDueDate(uint256 requested, uint256 dueAt);
    error NothingOwed(address borrower, uint256 listingId);
    error DebtOutstanding(address borrower, uint256 debt);
    error NotOverdue(uint256 dueAt);

    constructor(
        IServiceGateway gateway_,
        SmartWalletFactory walletFactory_,
        string memory providerName,
        uint256 collateralRatio_
    ) ListingService(type(IBorrowService).interfaceId, providerName) PositionService(gateway_, walletFactory_) {
        if (collateralRatio_ < ONE) revert CollateralRatioTooLow(collateralRatio_, ONE);
        collateralRatio = collateralRatio_;
    }

    /// @param price The base units of collateral that 1e18 base units of the currency are worth.
    function setPrice(uint256 listingId, uint256 price) external onlyOwner {
        if (price == 0) revert ZeroAmount();
        _statedPrices[_listing(listingId).id] = price;
        emit PriceChanged(listingId, price);
    }

    /// @notice Takes `calculateRequiredCollateral` from the borrower and pays them `amount`. Adding to an unpaid
    /// loan keeps its due date, which `duration` may not pass, and moves all of it to the listing's current rate.
    /// @param wallet The wallet provider that brought the borrower, or zero for none.
    function borrow(
        IForwarder.MetaTransaction calldata mtx,
        uint256 amount,
        uint256 duration,
        uint256 listingId,
        address wallet
    ) external payable nonReentrant {
        address borrower = _authorize(mtx, abi.encode(amount, duration, listingId, wallet));
        ServiceListing storage listing = _offer(listingId, amount);
        if (duration < listing.minDuration || duration > listing.maxDuration) {
            revert DurationOutOfRange(duration, listing.minDuration, listing.maxDuration);
        }
        uint256 collateral = calculateRequiredCollateral(listingId, amount);
        Position storage position = _subscribe(borrower, listingId, wallet);

        LoanPrices storage prices = _accrueLoan(position);
        _setLoanTerms(position, listing, block.timestamp + duration);
        prices.principal = _meanDown(position.principal, prices.principal, amount, priceOf(listingId) * ONE);
        position.principal += amount;
        position.collateral += collateral;
        _changeLiquidity({listingId: listingId, added: 0, taken: amount});

        emit PositionChanged(Movement.Borrow, amount, 0, position);
        emit Borrow(listingId, borrower, listing.currency, amount, duration);
        Currency.collect(listing.collateralCurrency, borrower, collateral);
        Currency.deliver(listing.currency, borrower, amount);
    }

    /// @notice Pays interest, then principal. A debt grows by the second, so `amount` may exceed it: only the debt
    /// is taken, and the rest of a native payment goes back to the sender.
    function pay(IForwarder.MetaTransaction calldata mtx, uint256 amount, uint256 listingId)
        external
        payable
        nonReentrant
    {
        address borrower = _authorize(mtx, abi.encode(amount, listingId));
        if (amount == 0) revert ZeroAmount();
        Position storage position = _openPosition(borrower, listingId);
        address currency = _listings[listingId].currency;

        uint256 paid = Math.min(amount, _accrueDebt(position));
        uint256 interest = Math.min(paid, position.interest);
        position.interest -= interest;
        position.principal -= paid - interest;
        _changeLiquidity({listingId: listingId, added: paid, taken: 0});

        emit PositionChanged(Movement.Pay, paid, interest, position);
        emit Pay(listingId, borrower, currency, paid);
        uint256 collected = currency == Currency.NATIVE ? amount : paid;
        Currency.collect(currency, borrower, collected);
        Currency.deliver(currency, msg.sender, collected - paid);
    }

    /// @notice Returns the collateral once nothing is owed, and closes the position.
    function withdraw(IForwarder.MetaTransaction calldata mtx, uint256 listingId) external nonReentrant {
        address borrower = _authorize(mtx, abi.encode(listingId));
        Position storage position = _openPosition(borrower, listingId);
        address currency = _listings[listingId].collateralCurrency;

        _accrueLoan(position);
        uint256 debt = position.principal + position.interest;
        if (debt > 0) revert DebtOutstanding(borrower, debt);
        uint256 collateral = position.collateral;
        _close(position);

        emit PositionChanged(Movement.Withdraw, collateral, 0, position);
        emit Withdraw(listingId, borrower, currency, collateral);
        Currency.deliver(currency, borrower, collateral);
    }

    /// @notice Clears an overdue debt for its worth in collateral. The borrower can withdraw the rest.
    function liquidate(address borrower, uint256 listingId) external onlyOwner nonReentrant {
        Position storage position = _openPosition(borrower, listingId);
        if (block.timestamp <= position.dueAt) revert NotOverdue(position.dueAt);

        uint256 debt = _accrueDebt(position);
        LoanPrices storage prices = _loanPrices[position.subscriptions[0]];
        uint256 price = _meanDown(position.principal, prices.principal, position.interest, prices.interest);
        uint256 seized = Math.min(Math.mulDiv(debt, price, ONE * ONE, Math.Rounding.Ceil), position.collateral);
        // Interest counts first, as in a payment.
        uint256 interest = Math.min(seized, Math.mulDiv(position.interest, prices.interest, ONE * ONE));
        position.principal = 0;
        position.interest = 0;
        position.collateral -= seized;
        if (position.collateral == 0) _close(position);

        emit PositionChanged(Movement.Liquidate, seized, interest, position);
        Currency.deliver(_listings[listingId].collateralCurrency, msg.sender, seized);
    }

    function getCollateralBalance(uint256 listingId) external view returns (uint256) {
        return _positions[openPositionId[msg.sender][listingId]].collateral;
    }

    function calculateRequiredCollateral(uint256 listingId, uint256 amountToBorrow) public view returns (uint256) {
        return Math.mulDiv(amountToBorrow, priceOf(listingId) * collateralRatio, ONE * ONE, Math.Rounding.Ceil);
    }

    /// @notice A currency pledged against itself needs no stated price.
    function priceOf(uint256 listingId) public view returns (uint256 price) {
        ServiceListing storage listing = _listing(listingId);
        price = listing.currency == listing.collateralCurrency ? ONE : _statedPrices[listingId];
        if (price == 0) revert NoPrice(listingId);
    }

    function _interestAt(Position storage position, uint256 time) internal view override returns (uint256) {
        return _simpleInterestAt(position, time, Math.Rounding.Ceil);
    }

    function _accrueDebt(Position storage position) private returns (uint256 debt) {
        _accrueLoan(position);
        debt = position.principal + position.interest;
        if (debt == 0) revert NothingOwed(position.user, position.listingId);
    }

    /// Interest takes the price of the principal that it accrues on.
    function _accrueLoan(Position storage position) private returns (LoanPrices storage prices) {
        prices = _loanPrices[position.subscriptions[0]];
        uint256 earlier = position.interest;
        _accrue(position);
        prices.interest = _meanDown(earlier, prices.interest, position.interest - earlier, prices.principal);
    }

    function _setLoanTerms(Position storage position, ServiceListing storage listing, uint256 dueAt) private {
        if (position.principal == 0) position.dueAt = dueAt;
        else if (dueAt > position.dueAt) revert BeyondDueDate(dueAt, position.dueAt);
        position.interestRate = listing.interestRate;
    }

    function _meanDown(uint256 amountA, uint256 priceA, uint256 amountB, uint256 priceB)
        private
        pure
        returns (uint256)
    {
        if (amountB == 0) return priceA;
        uint256 total = amountA + amountB;
        return priceA < priceB
            ? priceA + Math.mulDiv(priceB - priceA, amountB, total)
            : priceB + Math.mulDiv(priceA - priceB, amountA, total);
    }
}
