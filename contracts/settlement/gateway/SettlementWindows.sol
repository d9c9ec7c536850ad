// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {PaymentWindow, SettlementOrder} from "../SettlementTypes.sol";
import {SettlementOrders} from "./SettlementOrders.sol";

/// @notice An accepted provider's time to be paid, which does not run while settlements are halted.
abstract contract SettlementWindows is SettlementOrders {
    /// @notice The least time that an acceptance leaves for the settlement, however soon the order expires.
    uint256 public constant MIN_PAYMENT_WINDOW = 1 hours;
    /// @notice The most by which halts put off a refund, so that an endless one locks nobody's funds.
    uint256 public constant MAX_HALT_EXTENSION = 30 days;

    event PaymentWindowOpened(bytes32 indexed orderId, uint256 payBy);
    event SettlementHaltChanged(bool halted);

    /// @notice The last second in which the order cannot be refunded, if settlements are not halted from now on.
    function refundableAfter(bytes32 orderId) public view returns (uint256) {
        uint256 payBy = _paymentWindows[orderId].payBy;
        if (payBy == 0) return _existingOrder(orderId).expiresAt;
        return payBy + Math.min(_haltedSinceAcceptance(orderId), MAX_HALT_EXTENSION);
    }

    /// @notice For how long, in all, this contract or the access manager has stopped settlements.
    function haltedSeconds() public view returns (uint256) {
        if (_pausedSince != 0) return _haltedSecondsAtPause + block.timestamp - _pausedSince;
        return _accessHaltedSeconds() + _pausedOnlySeconds;
    }

    function _openPaymentWindow(SettlementOrder storage order) internal {
        uint256 payBy = Math.max(order.expiresAt, block.timestamp + MIN_PAYMENT_WINDOW);
        _paymentWindows[order.orderId] = PaymentWindow(uint64(payBy), uint64(haltedSeconds()));
        emit PaymentWindowOpened(order.orderId, payBy);
    }

    function _pauseAndCount() internal {
        _pause();
        _haltedSecondsAtPause = uint64(haltedSeconds());
        _pausedSince = uint64(block.timestamp);
        emit SettlementHaltChanged(true);
    }

    function _unpauseAndCount() internal {
        _unpause();
        _pausedOnlySeconds = uint64(haltedSeconds() - _accessHaltedSeconds());
        _pausedSince = 0;
        emit SettlementHaltChanged(false);
    }

    /// Whether halts have kept the provider from having all of its time.
    function _isWindowUnspent(bytes32 orderId) internal view returns (bool) {
        uint256 payBy = _paymentWindows[orderId].payBy;
        return payBy != 0 && block.timestamp <= payBy + _haltedSinceAcceptance(orderId);
    }

    function _haltedSinceAcceptance(bytes32 orderId) private view returns (uint256) {
        return Math.saturatingSub(haltedSeconds(), _paymentWindows[orderId].haltedSecondsBefore);
    }

    function _accessHaltedSeconds() private view returns (uint256) {
        try accessManager.haltedSeconds() returns (uint256 halted) {
            return halted;
        } catch {
            // The two proxies are upgraded one by one, and an older access manager keeps no count.
            return 0;
        }
    }
}
