// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {SettlementOrder, SettlementPayment} from "../SettlementTypes.sol";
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
    error InsufficientDeliveryGas(uint256 available, uint256 required);

    /// @notice Sends all that is held for the caller in this token to an address of its choice.
    function claimHeldFunds(address token, address recipient) external {
        _requirePayable(recipient);
        _claim(msg.sender, token, recipient);
    }

    /// @notice Sends an owner what is held for it. Anyone may, since a contract may be unable to claim.
    function releaseHeldFunds(address owner, address token) external {
        _claim(owner, token, owner);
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
        // A refund address only receives; the money is the user's.
        address owner = kind == SettlementPayment.REFUND ? order.user : recipient;
        heldFunds[owner][token] += amount;
        emit PaymentHeld(order.orderId, owner, token, amount, kind);
    }

    function _claim(address owner, address token, address recipient) private nonReentrant {
        uint256 amount = heldFunds[owner][token];
        if (amount == 0) revert NothingHeld(owner, token);
        delete heldFunds[owner][token];
        emit HeldFundsClaimed(owner, token, recipient, amount);
        SafeERC20.safeTransfer(IERC20(token), recipient, amount);
    }
}
