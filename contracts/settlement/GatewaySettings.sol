// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {SettlementFees} from "./SettlementFees.sol";

/// @notice The settlement protocol's fees, tiers, time limits and tokens.
contract GatewaySettings is Ownable {
    struct InitiateGatewaySettingsParams {
        address initialOwner;
        address treasury;
        address aggregator;
        uint64 protocolFee;
        uint256 alphaLimit;
        uint256 betaLimit;
        uint256 deltaLimit;
        address integrator;
        uint64 integratorFee;
        uint256 omegaLimit;
        uint256 titanLimit;
        uint256 orderExpiryWindow;
        uint256 proposalTimeout;
        uint256 intentExpiry;
    }

    uint256 public constant MAX_BPS = SettlementFees.MAX_BPS;
    /// @notice Bounds every duration, so that no setting can put a refund out of reach.
    uint256 public constant MAX_DURATION = 365 days;

    address public treasuryAddress;
    uint64 public protocolFeePercent;
    address public aggregatorAddress;
    address public integratorAddress;
    uint64 public integratorFeePercent;
    uint256 public orderExpiryWindow;
    uint256 public proposalTimeout;
    uint256 public intentExpiry;
    uint256 public alphaTierLimit;
    uint256 public betaTierLimit;
    uint256 public deltaTierLimit;
    uint256 public omegaTierLimit;
    uint256 public titanTierLimit;
    mapping(address token => bool) public supportedTokens;

    event DefaultIntegratorSet(address indexed integrator, uint64 feeBps);
    event Initialized(
        address owner,
        address treasury,
        address aggregator,
        uint64 fee,
        uint256 expiry,
        uint256 timeout,
        uint256 intentExpiry
    );
    event ProtocolFeeUpdated(uint64 newFee);
    event TierLimitsUpdated(
        uint256 alphaLimit, uint256 betaLimit, uint256 deltaLimit, uint256 omegaLimit, uint256 titanLimit
    );
    event SupportedTokenUpdated(address indexed token, bool supported);
    event TreasuryAddressUpdated(address newTreasury);
    event AggregatorAddressUpdated(address newAggregator);
    event OrderExpiryWindowUpdated(uint256 newWindow);
    event ProposalTimeoutUpdated(uint256 newTimeout);

    error AlreadyInitialized();
    error InvalidAddress(address account);
    error InvalidFee(uint64 feeBps);
    error InvalidLimits(uint256 alpha, uint256 beta, uint256 delta, uint256 omega, uint256 titan);
    error InvalidDuration(uint256 duration);

    /// @dev The deployer owns the contract until `initialize`, so that nobody else can call that first.
    constructor() Ownable(msg.sender) {}

    function initialize(InitiateGatewaySettingsParams calldata params) external onlyOwner {
        if (intentExpiry != 0) revert AlreadyInitialized();
        if (!SettlementFees.isIntegratorFee(params.integratorFee)) revert InvalidFee(params.integratorFee);

        treasuryAddress = _validAddress(params.treasury);
        aggregatorAddress = _validAddress(params.aggregator);
        integratorAddress = _validAddress(params.integrator);
        integratorFeePercent = params.integratorFee;
        protocolFeePercent = _validProtocolFee(params.protocolFee);
        orderExpiryWindow = _validDuration(params.orderExpiryWindow);
        proposalTimeout = _validDuration(params.proposalTimeout);
        intentExpiry = _validDuration(params.intentExpiry);
        if (proposalTimeout > orderExpiryWindow) revert InvalidDuration(proposalTimeout);

        emit DefaultIntegratorSet(params.integrator, params.integratorFee);
        setTierLimits(params.alphaLimit, params.betaLimit, params.deltaLimit, params.omegaLimit, params.titanLimit);
        _transferOwnership(_validAddress(params.initialOwner));
        emit Initialized(
            owner(),
            treasuryAddress,
            aggregatorAddress,
            protocolFeePercent,
            orderExpiryWindow,
            proposalTimeout,
            intentExpiry
        );
    }

    function setProtocolFee(uint64 _newFee) external onlyOwner {
        protocolFeePercent = _validProtocolFee(_newFee);
        emit ProtocolFeeUpdated(_newFee);
    }

    function setOrderExpiryWindow(uint256 _newWindow) external onlyOwner {
        orderExpiryWindow = _validDuration(_newWindow);
        emit OrderExpiryWindowUpdated(_newWindow);
    }

    function setProposalTimeout(uint256 _newTimeout) external onlyOwner {
        proposalTimeout = _validDuration(_newTimeout);
        emit ProposalTimeoutUpdated(_newTimeout);
    }

    function setTreasuryAddress(address _newTreasury) external onlyOwner {
        treasuryAddress = _validAddress(_newTreasury);
        emit TreasuryAddressUpdated(_newTreasury);
    }

    function setAggregatorAddress(address _newAggregator) external onlyOwner {
        aggregatorAddress = _validAddress(_newAggregator);
        emit AggregatorAddressUpdated(_newAggregator);
    }

    function setSupportedToken(address _token, bool _supported) external onlyOwner {
        supportedTokens[_validAddress(_token)] = _supported;
        emit SupportedTokenUpdated(_token, _supported);
    }

    function isTokenSupported(address _token) external view returns (bool) {
        return supportedTokens[_token];
    }

    /// @notice The position, from 0, of the first tier whose limit `amount` is below; otherwise TITAN's.
    function tierOf(uint256 amount) external view returns (uint8) {
        if (amount < alphaTierLimit) return 0;
        if (amount < betaTierLimit) return 1;
        if (amount < deltaTierLimit) return 2;
        return amount < omegaTierLimit ? 3 : 4;
    }

    /// @notice The most that the protocol, or a provider, may charge, in basis points.
    function maxProtocolFee() external pure returns (uint64) {
        return SettlementFees.MAX_PROTOCOL_FEE;
    }

    function setTierLimits(
        uint256 _alphaLimit,
        uint256 _betaLimit,
        uint256 _deltaLimit,
        uint256 _omegaLimit,
        uint256 _titanLimit
    ) public onlyOwner {
        bool rising = 0 < _alphaLimit && _alphaLimit < _betaLimit && _betaLimit < _deltaLimit
            && _deltaLimit < _omegaLimit && _omegaLimit < _titanLimit;
        if (!rising) revert InvalidLimits(_alphaLimit, _betaLimit, _deltaLimit, _omegaLimit, _titanLimit);
        alphaTierLimit = _alphaLimit;
        betaTierLimit = _betaLimit;
        deltaTierLimit = _deltaLimit;
        omegaTierLimit = _omegaLimit;
        titanTierLimit = _titanLimit;
        emit TierLimitsUpdated(_alphaLimit, _betaLimit, _deltaLimit, _omegaLimit, _titanLimit);
    }

    function _validAddress(address account) private pure returns (address) {
        if (account == address(0)) revert InvalidAddress(account);
        return account;
    }

    function _validProtocolFee(uint64 feeBps) private pure returns (uint64) {
        if (feeBps > SettlementFees.MAX_PROTOCOL_FEE) revert InvalidFee(feeBps);
        return feeBps;
    }

    function _validDuration(uint256 duration) private pure returns (uint256) {
        if (duration == 0 || duration > MAX_DURATION) revert InvalidDuration(duration);
        return duration;
    }
}
