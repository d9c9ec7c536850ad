// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {AccessManager} from "./AccessManager.sol";
import {SettlementPayouts} from "./gateway/SettlementPayouts.sol";
import {GatewaySettings} from "./GatewaySettings.sol";
import {SettlementRoles} from "./SettlementRoles.sol";

/// @notice Holds users' tokens in escrow while providers race to pay them out in another currency, off chain.
contract SettlementGateway is SettlementPayouts, UUPSUpgradeable {
    event GatewayConfigured(address accessManager, address settings);

    constructor() {
        _disableInitializers();
    }

    function initialize(address _accessManager, address _settings) external initializer {
        if (_accessManager.code.length == 0) revert InvalidAddress(_accessManager);
        if (_settings.code.length == 0) revert InvalidAddress(_settings);
        accessManager = AccessManager(_accessManager);
        settings = GatewaySettings(_settings);
        emit GatewayConfigured(_accessManager, _settings);
    }

    function pause() external onlyRole(SettlementRoles.SUPER_ADMIN) {
        _pauseAndCount();
    }

    function unpause() external onlyRole(SettlementRoles.SUPER_ADMIN) {
        _unpauseAndCount();
    }

    function _authorizeUpgrade(address) internal view override {
        _requireRole(SettlementRoles.ADMIN);
    }
}
