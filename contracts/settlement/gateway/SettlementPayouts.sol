// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SettlementFees} from "../SettlementFees.sol";
import {SettlementRoles} from "../SettlementRoles.sol";
import {
    SettlementOrder,
    SettlementOrderStatus,
    SettlementPayment,
    SettlementProposal,
    SettlementProposalStatus
} from "../SettlementTypes.sol";
import {SettlementDeliveries} from "./SettlementDeliveries.sol";
import {SettlementProposals} from "./SettlementProposals.sol";

/// @notice The two ways out of escrow; an order takes exactly one.
/// No pause, shutdown, flag or blacklist stands between a user and a refund after `refundableAfter`.
abstract contract SettlementPayouts is SettlementProposals, SettlementDeliveries {
    event TreasuryNamed(bytes32 indexed orderId, address treasury);
    /// @param amount The payout: the order's amount less the protocol's and the integrator's fees.
    /// @param providerFee The part of the payout that the provider keeps.
    event SettlementExecuted(
        bytes32 indexed orderId,
        bytes32 indexed proposalId,
        address indexed provider,
        uint256 amount,
        uint64 feeBps,
        uint256 protocolFee,
        uint256 integratorFee,
        uint256 providerFee
    );
    event OrderRefunded(bytes32 indexed orderId, address indexed user, uint256 amount, string reason);
    /// @notice The refund that follows is no failure of the provider's: a halt outlasted its time to be paid.
    event ProviderExcused(bytes32 indexed orderId, address indexed provider);

    error OrderNotExpired(bytes32 orderId, uint256 expiresAt);
    error PaymentWindowOpen(bytes32 orderId, uint256 refundableAfter);

    function executeSettlement(bytes32 _proposalId)
        external
        nonReentrant
        onlyAggregator
        whenEnabled(SettlementRoles.WITHDRAWALS_ENABLED)
    {
        SettlementProposal storage proposal = _proposals[_proposalId];
        if (proposal.status != SettlementProposalStatus.ACCEPTED || proposalExecuted[_proposalId]) {
            revert InvalidProposal(_proposalId, proposal.status);
        }
        SettlementOrder storage order = _orders[proposal.orderId];
        if (order.status != SettlementOrderStatus.ACCEPTED) revert InvalidOrder(proposal.orderId, order.status);
        _requireGoodStanding(proposal.provider);

        proposalExecuted[_proposalId] = true;
        order.status = SettlementOrderStatus.FULFILLED;
        _recordSuccess(proposal.provider, block.timestamp - proposal.createdAt);

        address treasury = settings.treasuryAddress();
        uint256 protocolFee = SettlementFees.shareDown(order.amount, settings.protocolFeePercent());
        uint256 integratorFee = SettlementFees.shareDown(order.amount, order.integratorFee);
        emit TreasuryNamed(order.orderId, treasury);
        _announceSettlement(proposal, protocolFee, integratorFee);

        _deliver(order, treasury, protocolFee, SettlementPayment.PROTOCOL_FEE);
        _deliver(order, order.integrator, integratorFee, SettlementPayment.INTEGRATOR_FEE);
        _deliver(order, proposal.provider, order.amount - protocolFee - integratorFee, SettlementPayment.PAYOUT);
    }

    function refundOrder(bytes32 _orderId) external onlyAggregator {
        _refund(_existingOrder(_orderId), SettlementOrderStatus.REFUNDED, "OrderTimeout");
    }

    function requestRefund(bytes32 _orderId) external {
        SettlementOrder storage order = _existingOrder(_orderId);
        if (msg.sender != order.user) revert Unauthorized(msg.sender);
        _refund(order, SettlementOrderStatus.CANCELLED, "UserRequested");
    }

    function _refund(SettlementOrder storage order, SettlementOrderStatus ending, string memory reason)
        private
        nonReentrant
    {
        SettlementOrderStatus status = order.status;
        if (status > SettlementOrderStatus.ACCEPTED) revert InvalidOrder(order.orderId, status);
        if (block.timestamp <= order.expiresAt) revert OrderNotExpired(order.orderId, order.expiresAt);
        uint256 lockedUntil = refundableAfter(order.orderId);
        if (block.timestamp <= lockedUntil) revert PaymentWindowOpen(order.orderId, lockedUntil);

        order.status = ending;
        if (status == SettlementOrderStatus.ACCEPTED) {
            _release(order.fulfilledByProvider, order.amount, reason);
            if (_isWindowUnspent(order.orderId)) emit ProviderExcused(order.orderId, order.fulfilledByProvider);
            else _recordFailure(order.fulfilledByProvider);
        }
        _cancelOpenProposals(order.orderId, reason);
        emit OrderRefunded(order.orderId, order.user, order.amount, reason);
        _deliver(order, order.refundAddress, order.amount, SettlementPayment.REFUND);
    }

    function _announceSettlement(SettlementProposal storage proposal, uint256 protocolFee, uint256 integratorFee)
        private
    {
        emit SettlementExecuted(
            proposal.orderId,
            proposal.proposalId,
            proposal.provider,
            proposal.amount - protocolFee - integratorFee,
            proposal.feeBps,
            protocolFee,
            integratorFee,
            SettlementFees.shareDown(proposal.amount, proposal.feeBps)
        );
    }
}
