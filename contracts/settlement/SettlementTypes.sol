// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

enum SettlementTier {
    ALPHA,
    BETA,
    DELTA,
    OMEGA,
    TITAN
}

enum SettlementOrderStatus {
    PENDING,
    PROPOSED,
    ACCEPTED,
    FULFILLED,
    REFUNDED,
    CANCELLED
}

enum SettlementProposalStatus {
    PENDING,
    ACCEPTED,
    REJECTED,
    TIMEOUT,
    CANCELLED
}

struct SettlementOrder {
    bytes32 orderId;
    address user;
    address token;
    uint256 amount;
    SettlementTier tier;
    SettlementOrderStatus status;
    address refundAddress;
    uint256 createdAt;
    uint256 expiresAt;
    bytes32 acceptedProposalId;
    address fulfilledByProvider;
    address integrator;
    uint256 integratorFee;
    bytes32 messageHash;
}

struct SettlementProposal {
    bytes32 proposalId;
    bytes32 orderId;
    address provider;
    uint256 amount;
    uint64 feeBps;
    uint256 createdAt;
    uint256 deadline;
    SettlementProposalStatus status;
}

struct ProviderIntent {
    address provider;
    string currency;
    uint256 availableAmount;
    uint64 minFeeBps;
    uint64 maxFeeBps;
    uint256 registeredAt;
    uint256 expiresAt;
    uint256 commitmentWindow;
    bool isActive;
}

struct ProviderReputation {
    uint256 successfulOrders;
    uint256 failedOrders;
    uint256 noShowCount;
    /// Seconds from proposal to settlement, summed over its successful orders.
    uint256 totalSettlementTime;
    bool isFraudulent;
    bool isBlacklisted;
}

struct IntegratorInfo {
    bool isRegistered;
    uint64 feeBps;
    string name;
    uint256 registeredAt;
}

/// The time in which an accepted order can be settled and cannot be refunded.
struct PaymentWindow {
    /// Its last second, if settlements are never halted.
    uint64 payBy;
    /// The gateway's `haltedSeconds()` at the acceptance.
    uint64 haltedSecondsBefore;
}

/// The part of a user's held funds, in one token, that is refunds.
struct HeldRefunds {
    uint256 amount;
    /// How often the user has claimed. A claim takes every refund held until then.
    uint256 claims;
}

enum SettlementPayment {
    PROTOCOL_FEE,
    INTEGRATOR_FEE,
    PAYOUT,
    REFUND
}
