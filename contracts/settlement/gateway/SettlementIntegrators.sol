// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SettlementFees} from "../SettlementFees.sol";
import {IntegratorInfo} from "../SettlementTypes.sol";
import {SettlementBase} from "./SettlementBase.sol";

/// @notice The self-service register of apps that bring orders.
abstract contract SettlementIntegrators is SettlementBase {
    uint64 public constant MIN_INTEGRATOR_FEE = SettlementFees.MIN_INTEGRATOR_FEE;
    uint64 public constant MAX_INTEGRATOR_FEE = SettlementFees.MAX_INTEGRATOR_FEE;
    uint256 private constant MAX_NAME_BYTES = 50;

    event IntegratorRegistered(address indexed integrator, uint64 feeBps, string name, uint256 timestamp);
    event IntegratorFeeUpdated(address indexed integrator, uint64 oldFeeBps, uint64 newFeeBps, uint256 timestamp);
    event IntegratorNameUpdated(address indexed integrator, string newName, uint256 timestamp);

    error AlreadyRegistered(address integrator);
    error NotRegistered(address integrator);
    error FeeOutOfRange(uint64 feeBps);
    error InvalidName(uint256 length);

    function registerAsIntegrator(uint64 _feeBps, string calldata _name) external {
        IntegratorInfo storage integrator = _integrators[msg.sender];
        if (integrator.isRegistered) revert AlreadyRegistered(msg.sender);
        _requireIntegratorFee(_feeBps);
        _setName(integrator, _name);
        integrator.isRegistered = true;
        integrator.feeBps = _feeBps;
        integrator.registeredAt = block.timestamp;
        emit IntegratorRegistered(msg.sender, _feeBps, _name, block.timestamp);
    }

    function updateIntegratorFee(uint64 _newFeeBps) external {
        IntegratorInfo storage integrator = _callingIntegrator();
        _requireIntegratorFee(_newFeeBps);
        emit IntegratorFeeUpdated(msg.sender, integrator.feeBps, _newFeeBps, block.timestamp);
        integrator.feeBps = _newFeeBps;
    }

    function updateIntegratorName(string calldata _newName) external {
        _setName(_callingIntegrator(), _newName);
        emit IntegratorNameUpdated(msg.sender, _newName, block.timestamp);
    }

    function integratorRegistry(address integrator) external view returns (IntegratorInfo memory) {
        return getIntegratorInfo(integrator);
    }

    function getIntegratorInfo(address _integrator) public view returns (IntegratorInfo memory) {
        return _integrators[_integrator];
    }

    function _requireIntegratorFee(uint64 feeBps) internal pure {
        if (!SettlementFees.isIntegratorFee(feeBps)) revert FeeOutOfRange(feeBps);
    }

    function _setName(IntegratorInfo storage integrator, string calldata name) private {
        uint256 length = bytes(name).length;
        if (length == 0 || length > MAX_NAME_BYTES) revert InvalidName(length);
        integrator.name = name;
    }

    function _callingIntegrator() private view returns (IntegratorInfo storage integrator) {
        integrator = _integrators[msg.sender];
        if (!integrator.isRegistered) revert NotRegistered(msg.sender);
    }
}
