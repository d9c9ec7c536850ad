// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SettlementRoles} from "../SettlementRoles.sol";
import {ProviderReputation} from "../SettlementTypes.sol";
import {SettlementBase} from "./SettlementBase.sol";

/// @notice Providers' records, and who is barred from providing.
abstract contract SettlementReputation is SettlementBase {
    event ProviderReputationUpdated(
        address indexed provider, uint256 successfulOrders, uint256 failedOrders, uint256 noShowCount
    );
    event ProviderBlacklisted(address indexed provider, string reason);
    event ProviderFraudFlagged(address indexed provider);

    error InvalidProvider(address provider);
    error ErrorProviderBlacklisted(address provider);

    function flagFraudulent(address _provider) external onlyAggregator {
        _bar(_provider).isFraudulent = true;
        emit ProviderFraudFlagged(_provider);
    }

    function blacklistProvider(address _provider, string calldata _reason)
        external
        onlyRole(SettlementRoles.SUPER_ADMIN)
    {
        _bar(_provider).isBlacklisted = true;
        emit ProviderBlacklisted(_provider, _reason);
    }

    function providerReputation(address provider) external view returns (ProviderReputation memory) {
        return getProviderReputation(provider);
    }

    function getProviderReputation(address _provider) public view returns (ProviderReputation memory) {
        return _reputations[_provider];
    }

    function _recordSuccess(address provider, uint256 settlementTime) internal {
        ++_reputations[provider].successfulOrders;
        _reputations[provider].totalSettlementTime += settlementTime;
        _announceReputation(provider);
    }

    function _recordFailure(address provider) internal {
        ++_reputations[provider].failedOrders;
        _announceReputation(provider);
    }

    function _recordNoShow(address provider) internal {
        ++_reputations[provider].noShowCount;
        _announceReputation(provider);
    }

    function _requireGoodStanding(address provider) internal view {
        _requireNotBlacklisted(provider);
        if (!_hasRole(SettlementRoles.PROVIDER, provider)) revert InvalidProvider(provider);
        ProviderReputation storage reputation = _reputations[provider];
        if (reputation.isFraudulent || reputation.isBlacklisted) revert ErrorProviderBlacklisted(provider);
    }

    function _bar(address provider) private returns (ProviderReputation storage) {
        if (provider == address(0)) revert InvalidAddress(provider);
        _intents[provider].isActive = false;
        return _reputations[provider];
    }

    function _announceReputation(address provider) private {
        ProviderReputation storage record = _reputations[provider];
        emit ProviderReputationUpdated(provider, record.successfulOrders, record.failedOrders, record.noShowCount);
    }
}
