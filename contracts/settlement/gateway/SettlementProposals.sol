// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SettlementRoles} from "../SettlementRoles.sol";
import {
    ProviderIntent,
    SettlementOrder,
    SettlementOrderStatus,
    SettlementProposal,
    SettlementProposalStatus
} from "../SettlementTypes.sol";
import {SettlementIntents} from "./SettlementIntents.sol";
import {SettlementWindows} from "./SettlementWindows.sol";

/// @notice The race for an order: several providers are asked at once, and the first to accept wins.
abstract contract SettlementProposals is SettlementIntents, SettlementWindows {
    /// @notice Bounds the gas of an acceptance or a refund, which cancels the order's open proposals.
    uint256 public constant MAX_OPEN_PROPOSALS = 16;

    event SettlementProposalCreated(
        bytes32 indexed proposalId,
        bytes32 indexed orderId,
        address indexed provider,
        uint256 amount,
        uint64 feeBps,
        uint256 deadline
    );
    event SettlementProposalAccepted(
        bytes32 indexed proposalId, bytes32 indexed orderId, address indexed provider, uint256 timestamp
    );
    event SettlementProposalRejected(bytes32 indexed proposalId, address indexed provider, string reason);
    event SettlementProposalTimeout(bytes32 indexed proposalId, address indexed provider);
    event SettlementProposalCancelled(bytes32 indexed proposalId, address indexed provider);
    event OrderReopened(bytes32 indexed orderId);

    error InvalidProposal(bytes32 proposalId, SettlementProposalStatus status);
    error OrderExpired(bytes32 orderId, uint256 expiresAt);
    error TooManyProposals(bytes32 orderId);

    function createProposal(bytes32 _orderId, address _provider, uint64 _proposedFeeBps)
        external
        onlyAggregator
        whenEnabled(SettlementRoles.TRADING_ENABLED)
        returns (bytes32 proposalId)
    {
        SettlementOrder storage order = _existingOrder(_orderId);
        if (order.status > SettlementOrderStatus.PROPOSED) revert InvalidOrder(_orderId, order.status);
        if (block.timestamp > order.expiresAt) revert OrderExpired(_orderId, order.expiresAt);
        if (_openProposals[_orderId].length == MAX_OPEN_PROPOSALS) revert TooManyProposals(_orderId);
        ProviderIntent storage intent = _reserve(_provider, order.amount);
        _requireGoodStanding(_provider);
        if (_proposedFeeBps < intent.minFeeBps || _proposedFeeBps > intent.maxFeeBps) {
            revert InvalidFee(_proposedFeeBps);
        }

        proposalId = keccak256(abi.encode(_orderId, proposalCount++));
        SettlementProposal storage proposal = _proposals[proposalId];
        proposal.proposalId = proposalId;
        proposal.orderId = _orderId;
        proposal.provider = _provider;
        proposal.amount = order.amount;
        proposal.feeBps = _proposedFeeBps;
        proposal.createdAt = block.timestamp;
        uint256 window = Math.min(intent.commitmentWindow, settings.proposalTimeout());
        proposal.deadline = Math.min(block.timestamp + window, order.expiresAt);
        _openProposals[_orderId].push(proposalId);
        order.status = SettlementOrderStatus.PROPOSED;
        _announceProposal(proposal);
    }

    function acceptProposal(bytes32 _proposalId) external whenEnabled(SettlementRoles.TRADING_ENABLED) {
        SettlementProposal storage proposal = _callersProposal(_proposalId);
        _requireGoodStanding(msg.sender);
        if (block.timestamp > proposal.deadline) revert InvalidProposal(_proposalId, proposal.status);
        _close(proposal, SettlementProposalStatus.ACCEPTED);

        SettlementOrder storage order = _orders[proposal.orderId];
        order.status = SettlementOrderStatus.ACCEPTED;
        order.acceptedProposalId = _proposalId;
        order.fulfilledByProvider = msg.sender;
        _cancelOpenProposals(proposal.orderId, "ProposalLost");
        _openPaymentWindow(order);
        emit SettlementProposalAccepted(_proposalId, proposal.orderId, msg.sender, block.timestamp);
    }

    function rejectProposal(bytes32 _proposalId, string calldata _reason) external {
        _decline(_callersProposal(_proposalId), SettlementProposalStatus.REJECTED, "ProposalRejected");
        emit SettlementProposalRejected(_proposalId, msg.sender, _reason);
    }

    function timeoutProposal(bytes32 _proposalId) external onlyAggregator {
        SettlementProposal storage proposal = _proposals[_proposalId];
        if (proposal.provider == address(0) || block.timestamp <= proposal.deadline) {
            revert InvalidProposal(_proposalId, proposal.status);
        }
        _decline(proposal, SettlementProposalStatus.TIMEOUT, "ProposalTimeout");
        emit SettlementProposalTimeout(_proposalId, proposal.provider);
        _recordNoShow(proposal.provider);
    }

    function proposals(bytes32 proposalId) external view returns (SettlementProposal memory) {
        return getProposal(proposalId);
    }

    function getProposal(bytes32 _proposalId) public view returns (SettlementProposal memory) {
        return _proposals[_proposalId];
    }

    function _cancelOpenProposals(bytes32 orderId, string memory reason) internal {
        bytes32[] storage open = _openProposals[orderId];
        while (open.length > 0) {
            SettlementProposal storage proposal = _proposals[open[0]];
            _close(proposal, SettlementProposalStatus.CANCELLED);
            _release(proposal.provider, proposal.amount, reason);
            emit SettlementProposalCancelled(proposal.proposalId, proposal.provider);
        }
    }

    function _decline(SettlementProposal storage proposal, SettlementProposalStatus status, string memory reason)
        private
    {
        _close(proposal, status);
        _release(proposal.provider, proposal.amount, reason);
        if (_openProposals[proposal.orderId].length == 0) {
            _orders[proposal.orderId].status = SettlementOrderStatus.PENDING;
            emit OrderReopened(proposal.orderId);
        }
    }

    /// @dev The only way out of PENDING, so a proposal is PENDING exactly while it is on its order's open list.
    function _close(SettlementProposal storage proposal, SettlementProposalStatus status) private {
        bytes32 proposalId = proposal.proposalId;
        if (proposal.status != SettlementProposalStatus.PENDING) revert InvalidProposal(proposalId, proposal.status);
        proposal.status = status;
        bytes32[] storage open = _openProposals[proposal.orderId];
        uint256 position = 0;
        while (open[position] != proposalId) ++position;
        open[position] = open[open.length - 1];
        open.pop();
    }

    function _announceProposal(SettlementProposal storage proposal) private {
        emit SettlementProposalCreated(
            proposal.proposalId,
            proposal.orderId,
            proposal.provider,
            proposal.amount,
            proposal.feeBps,
            proposal.deadline
        );
    }

    function _callersProposal(bytes32 proposalId) private view returns (SettlementProposal storage proposal) {
        _requireRegisteredCaller();
        proposal = _proposals[proposalId];
        if (proposal.provider != msg.sender) revert Unauthorized(msg.sender);
    }
}
