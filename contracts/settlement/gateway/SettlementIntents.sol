// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SettlementFees} from "../SettlementFees.sol";
import {SettlementRoles} from "../SettlementRoles.sol";
import {ProviderIntent} from "../SettlementTypes.sol";
import {SettlementReputation} from "./SettlementReputation.sol";

/// @notice Providers' offers of capacity. The amount that a provider states is what it has free at that moment.
abstract contract SettlementIntents is SettlementReputation {
    event IntentTermsSet(address indexed provider, string currency, uint64 minFeeBps, uint64 maxFeeBps);
    event IntentCapacityChanged(address indexed provider, uint256 availableAmount);
    event IntentRegistered(
        address indexed provider,
        string indexed currency,
        uint256 availableAmount,
        uint256 commitmentWindow,
        uint256 expiresAt
    );
    event IntentUpdated(address indexed provider, string indexed currency, uint256 newAmount, uint256 timestamp);
    event IntentExpired(address indexed provider, string indexed currency);
    event IntentReleased(address indexed provider, string indexed currency, uint256 releaseAmount, string reason);

    error NotRegisteredProvider(address provider);
    error InvalidIntent(address provider);
    error IntentNotExpired(address provider, uint256 expiresAt);
    error InvalidCurrency(string currency);
    error InvalidDuration(uint256 duration);

    function registerIntent(
        string calldata _currency,
        uint256 _availableAmount,
        uint64 _minFeeBps,
        uint64 _maxFeeBps,
        uint256 _commitmentWindow
    ) external whenEnabled(SettlementRoles.TRADING_ENABLED) {
        _requireGoodStanding(msg.sender);
        // A refund reads the currency of every open proposal's intent, so its size must be bounded.
        if (bytes(_currency).length == 0 || bytes(_currency).length > 31) revert InvalidCurrency(_currency);
        if (_availableAmount == 0) revert InvalidAmount(0);
        if (_minFeeBps > _maxFeeBps) revert InvalidFee(_minFeeBps);
        if (_maxFeeBps > SettlementFees.MAX_PROTOCOL_FEE) revert InvalidFee(_maxFeeBps);
        if (_commitmentWindow == 0) revert InvalidDuration(0);

        ProviderIntent storage intent = _intents[msg.sender];
        intent.provider = msg.sender;
        intent.currency = _currency;
        intent.availableAmount = _availableAmount;
        intent.minFeeBps = _minFeeBps;
        intent.maxFeeBps = _maxFeeBps;
        intent.registeredAt = block.timestamp;
        intent.expiresAt = block.timestamp + settings.intentExpiry();
        intent.commitmentWindow = _commitmentWindow;
        intent.isActive = true;

        emit IntentTermsSet(msg.sender, _currency, _minFeeBps, _maxFeeBps);
        emit IntentRegistered(msg.sender, _currency, _availableAmount, _commitmentWindow, intent.expiresAt);
    }

    function updateIntent(string calldata _currency, uint256 _newAmount)
        external
        whenEnabled(SettlementRoles.TRADING_ENABLED)
    {
        _requireRegisteredCaller();
        _requireGoodStanding(msg.sender);
        if (_newAmount == 0) revert InvalidAmount(0);
        ProviderIntent storage intent = _liveIntent(msg.sender);
        if (keccak256(bytes(_currency)) != keccak256(bytes(intent.currency))) revert InvalidCurrency(_currency);
        intent.availableAmount = _newAmount;
        emit IntentUpdated(msg.sender, _currency, _newAmount, block.timestamp);
    }

    function expireIntent(address _provider) external onlyAggregator {
        ProviderIntent storage intent = _intents[_provider];
        if (!intent.isActive) revert InvalidIntent(_provider);
        if (block.timestamp <= intent.expiresAt) revert IntentNotExpired(_provider, intent.expiresAt);
        intent.isActive = false;
        emit IntentExpired(_provider, intent.currency);
    }

    function reserveIntent(address _provider, uint256 _amount) external onlyAggregator {
        _reserve(_provider, _amount);
        reservedByAggregator[_provider] += _amount;
    }

    function releaseIntent(address _provider, uint256 _amount, string calldata _reason) external onlyAggregator {
        if (_amount == 0 || _amount > reservedByAggregator[_provider]) revert InvalidAmount(_amount);
        reservedByAggregator[_provider] -= _amount;
        _release(_provider, _amount, _reason);
    }

    function providerIntents(address provider) external view returns (ProviderIntent memory) {
        return getProviderIntent(provider);
    }

    function getProviderIntent(address _provider) public view returns (ProviderIntent memory) {
        return _intents[_provider];
    }

    function _reserve(address provider, uint256 amount) internal returns (ProviderIntent storage intent) {
        intent = _liveIntent(provider);
        if (amount > intent.availableAmount) revert InvalidAmount(amount);
        intent.availableAmount -= amount;
        emit IntentCapacityChanged(provider, intent.availableAmount);
    }

    function _release(address provider, uint256 amount, string memory reason) internal {
        ProviderIntent storage intent = _intents[provider];
        // Refunds pass through here: a provider must not be able to block one with an overflow.
        intent.availableAmount = Math.saturatingAdd(intent.availableAmount, amount);
        emit IntentCapacityChanged(provider, intent.availableAmount);
        emit IntentReleased(provider, intent.currency, amount, reason);
    }

    function _requireRegisteredCaller() internal view {
        if (_intents[msg.sender].provider == address(0)) revert NotRegisteredProvider(msg.sender);
    }

    function _liveIntent(address provider) private view returns (ProviderIntent storage intent) {
        intent = _intents[provider];
        if (!intent.isActive || block.timestamp > intent.expiresAt) revert InvalidIntent(provider);
    }
}
