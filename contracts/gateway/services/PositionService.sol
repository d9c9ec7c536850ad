// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {IForwarder} from "../interfaces/IForwarder.sol";
import {IServiceGateway} from "../interfaces/IServiceGateway.sol";
import {SmartWallet} from "../wallet/SmartWallet.sol";
import {SmartWalletFactory} from "../wallet/SmartWalletFactory.sol";
import {ListingService} from "./ListingService.sol";

/// @notice Users' deposits or loans: at most one open position per user and listing.
/// Only opening and adding involve the gateway, so nothing that happens there can keep a user from leaving.
abstract contract PositionService is ListingService {
    /// @notice `interest` is what was unpaid at `accruedAt`. `subscriptions` are the gateway's numbers for the
    /// consumptions that made the position, and the first is its id. They end when `closedAt` is set.
    struct Position {
        address user;
        uint256 listingId;
        uint256 principal;
        uint256 interest;
        uint256 interestRate;
        uint256 accruedAt;
        uint256 collateral;
        uint256 dueAt;
        uint256 closedAt;
        uint256[] subscriptions;
    }

    enum Movement {
        Lend,
        Borrow,
        Pay,
        Withdraw,
        Liquidate
    }

    /// Every movement emits the position's subscriptions, so they are bounded to keep a withdrawal affordable.
    uint256 public constant MAX_SUBSCRIPTIONS = 100;
    uint256 internal constant ONE = 1e18;

    IServiceGateway public immutable gateway;
    SmartWalletFactory public immutable walletFactory;

    /// @notice The id of a user's open position, or 0.
    mapping(address user => mapping(uint256 listingId => uint256)) public openPositionId;
    mapping(uint256 positionId => Position) internal _positions;

    /// @param interest The part of `amount` that was interest.
    /// @param position As it stands after the movement.
    event PositionChanged(Movement movement, uint256 amount, uint256 interest, Position position);

    error NotAContract(address account);
    error NoOpenPosition(address user, uint256 listingId);
    error PositionFull(uint256 positionId, uint256 maxSubscriptions);
    error GatewayOutOfGas();

    constructor(IServiceGateway gateway_, SmartWalletFactory walletFactory_) {
        if (address(gateway_).code.length == 0) revert NotAContract(address(gateway_));
        if (address(walletFactory_).code.length == 0) revert NotAContract(address(walletFactory_));
        gateway = gateway_;
        walletFactory = walletFactory_;
    }

    /// @notice What the caller may withdraw, or owes, over all listings in this currency.
    function getBalance(address currency) external view returns (uint256 total) {
        uint256 count = _listings.length;
        for (uint256 listingId = 0; listingId < count; listingId++) {
            if (_listings[listingId].currency == currency) {
                total += positionBalance(openPositionId[msg.sender][listingId]);
            }
        }
    }

    /// @notice An open or closed position; all zero for an unknown id.
    function getPosition(uint256 positionId) external view returns (Position memory) {
        return _positions[positionId];
    }

    /// @notice Also takes the service from its provider on the gateway. The new owner accepts it with `addService`.
    function transferOwnership(address newOwner) public override {
        super.transferOwnership(newOwner);
        uint256 gasBefore = gasleft();
        // A gateway that lacks the function must not hold up the transfer, but starving it must not skip the call.
        try gateway.syncProvider(address(this)) {
            return;
        } catch {
            if (gasleft() < gasBefore / 8) revert GatewayOutOfGas();
        }
    }

    /// @notice Principal and interest now.
    function positionBalance(uint256 positionId) public view returns (uint256) {
        Position storage position = _positions[positionId];
        return position.principal + _interestAt(position, block.timestamp);
    }

    /// A ForwardRequest does not sign the arguments, so it counts only when its signer sends the transaction.
    /// Anyone else needs a RelayRequest for exactly this function and these arguments.
    function _authorize(IForwarder.MetaTransaction calldata mtx, bytes memory arguments)
        internal
        returns (address user)
    {
        user = mtx.req.from;
        SmartWallet wallet = walletFactory.getSmartWallet(user);
        if (msg.sender == user) wallet.authorize(mtx);
        else wallet.authorizeRelayed(mtx, keccak256(abi.encodePacked(msg.sig, arguments)));
    }

    /// Reports a consumption, and returns the position that it opens or adds to.
    function _subscribe(address user, uint256 listingId, address wallet) internal returns (Position storage position) {
        uint256 number = gateway.subscribe(user, address(this), listingId, wallet);
        if (openPositionId[user][listingId] == 0) {
            openPositionId[user][listingId] = number;
            _positions[number].user = user;
            _positions[number].listingId = listingId;
        }
        position = _openPosition(user, listingId);
        if (position.subscriptions.length == MAX_SUBSCRIPTIONS) {
            revert PositionFull(position.subscriptions[0], MAX_SUBSCRIPTIONS);
        }
        position.subscriptions.push(number);
    }

    function _accrue(Position storage position) internal {
        position.interest = _interestAt(position, block.timestamp);
        position.accruedAt = block.timestamp;
    }

    function _close(Position storage position) internal {
        position.principal = 0;
        position.interest = 0;
        position.collateral = 0;
        position.closedAt = block.timestamp;
        delete openPositionId[position.user][position.listingId];
    }

    function _openPosition(address user, uint256 listingId) internal view returns (Position storage) {
        uint256 positionId = openPositionId[user][listingId];
        if (positionId == 0) revert NoOpenPosition(user, listingId);
        return _positions[positionId];
    }

    /// All of the position's unpaid interest at `time`.
    function _interestAt(Position storage position, uint256 time) internal view virtual returns (uint256);

    function _simpleInterestAt(Position storage position, uint256 time, Math.Rounding rounding)
        internal
        view
        returns (uint256)
    {
        uint256 elapsed = Math.saturatingSub(time, position.accruedAt);
        return position.interest
            + Math.mulDiv(position.principal, position.interestRate * elapsed, ONE * 365 days, rounding);
    }
}
