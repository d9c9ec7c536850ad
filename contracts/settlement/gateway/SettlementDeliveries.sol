// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {HeldRefunds, SettlementOrder, SettlementPayment} from "../SettlementTypes.sol";
import {SettlementOrders} from "./SettlementOrders.sol";

/// @notice Sends tokens out of escrow. What the token will not deliver is held for its owner, and blocks nothing.
/// No pause, shutdown, flag or blacklist stops a claim.
abstract contract SettlementDeliveries is SettlementOrders {
    /// @notice The gas for one transfer, so that no recipient can use up the others'. A claim has no such limit.
    uint256 public constant DELIVERY_GAS = 300_000;
    /// A call keeps back 1/64 of the gas, and costs some itself.
    uint256 private constant GAS_FOR_FULL_DELIVERY = (DELIVERY_GAS * 64) / 63 + 10_000;

    event PaymentHeld(
        bytes32 indexed orderId, address indexed owner, address indexed token, uint256 amount, SettlementPayment kind
    );
    event HeldFundsClaimed(address indexed owner, address indexed token, address recipient, uint256 amount);

    error NothingHeld(address owner, address token);
    error NoRefundHeld(bytes32 orderId);
    error InsufficientDeliveryGas(uint256 available, uint256 required);

    /// @notice Sends all that is held for the caller in this token to an address of its choice.
    function claimHeldFunds(address token, address recipient) external {
        _requirePayable(recipient);
        HeldRefunds storage refunds = _heldRefunds[msg.sender][token];
        refunds.amount = 0;
        ++refunds.claims;
        _payHeld(msg.sender, token, recipient, heldFunds[msg.sender][token]);
    }

    /// @notice Sends an owner its held fees and payouts. Anyone may, since a contract may be unable to claim.
    function releaseHeldFunds(address owner, address token) external {
        _payHeld(owner, token, owner, heldFunds[owner][token] - _heldRefunds[owner][token].amount);
    }

    /// @notice Sends a held refund to its order's refund address. Anyone may. Only the user can send it elsewhere,
    /// even to itself: it may be a contract that orders for others and cannot pass tokens on.
    function releaseHeldRefund(bytes32 orderId) external {
        SettlementOrder storage order = _orders[orderId];
        HeldRefunds storage refunds = _heldRefunds[order.user][order.token];
        if (_claimOfRefund[orderId] <= refunds.claims) revert NoRefundHeld(orderId);
        delete _claimOfRefund[orderId];
        refunds.amount -= order.amount;
        _payHeld(order.user, order.token, order.refundAddress, order.amount);
    }

    /// @notice For the gateway alone. As a call of its own, a transfer that moves tokens and reports failure is undone.
    function attemptTransfer(address token, address recipient, uint256 amount) external {
        if (msg.sender != address(this)) revert Unauthorized(msg.sender);
        SafeERC20.safeTransfer(IERC20(token), recipient, amount);
    }

    function _deliver(SettlementOrder storage order, address recipient, uint256 amount, SettlementPayment kind)
        internal
    {
        if (amount == 0) return;
        address token = order.token;
        uint256 gasBefore = gasleft();
        try this.attemptTransfer{gas: DELIVERY_GAS}(token, recipient, amount) {
            return;
        } catch {
            // Otherwise a sender could have a sound payment held by giving it too little gas.
            if (gasBefore < GAS_FOR_FULL_DELIVERY) revert InsufficientDeliveryGas(gasBefore, GAS_FOR_FULL_DELIVERY);
        }
        address owner = recipient;
        if (kind == SettlementPayment.REFUND) {
            // A refund address only receives; the money is the user's.
            owner = order.user;
            HeldRefunds storage refunds = _heldRefunds[owner][token];
            refunds.amount += amount;
            _claimOfRefund[order.orderId] = refunds.claims + 1;
        }
        heldFunds[owner][token] += amount;
        emit PaymentHeld(order.orderId, owner, token, amount, kind);
    }

    function _payHeld(address owner, address token, address recipient, uint256 amount) private nonReentrant {
        if (amount == 0) revert NothingHeld(owner, token);
        heldFunds[owner][token] -= amount;
        emit HeldFundsClaimed(owner, token, recipient, amount);
        SafeERC20.safeTransfer(IERC20(token), recipient, amount);
    }
}
