// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Initializable} from "@openzeppelin/contracts/proxy/utils/Initializable.sol";
import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {ERC165, IERC165} from "@openzeppelin/contracts/utils/introspection/ERC165.sol";
import {Comptrollerable} from "./Comptrollerable.sol";
import {IFeeCampaign} from "./IFeeCampaign.sol";
import {IFeeComptroller} from "./IFeeComptroller.sol";
import {NativePrice} from "./NativePrice.sol";
import {RoleAdminable} from "./RoleAdminable.sol";

/// @notice Sets fees in dollars for a family of products, prices them in the native coin, and collects them.
contract FeeComptroller is IFeeComptroller, ERC165, RoleAdminable, Initializable, UUPSUpgradeable {
    struct CustomFee {
        bool enabled;
        uint256 feeUSD;
    }

    uint256 public constant MAX_FEE_USD = 100e8;
    bytes4 public constant MINIMAL_INTERFACE_ID = type(IFeeComptroller).interfaceId;
    string public constant VERSION = "v1.1";

    /// @notice The native coin's dollar price feed. While it is zero, every fee is 0 wei.
    address public oracle;
    /// @notice The signer that campaigns trust unless they name their own.
    address public attestor;
    mapping(Protocol => uint256) private _minFeeUSD;
    mapping(Protocol => mapping(address user => CustomFee)) private _customFees;

    event Execute(address indexed target, bytes targetCallData, bytes result);
    event SetAttestor(address indexed caller, address indexed previousAttestor, address indexed newAttestor);
    event SetMinFeeUSD(Protocol indexed protocol, address caller, uint256 previousMinFeeUSD, uint256 newMinFeeUSD);
    event SetOracle(address indexed admin, address previousOracle, address newOracle);
    event TransferFees(address indexed feeRecipient, uint256 feeAmount);
    /// @notice Carries the fees that apply to the user before and after, custom or default.
    event UpdateCustomFeeUSD(
        Protocol indexed protocol, address caller, address indexed user, uint256 previousMinFeeUSD, uint256 newMinFeeUSD
    );
    event WithdrawERC20Token(address indexed admin, address indexed token, address indexed to, uint256 amount);

    /// @notice Comes just before `UpdateCustomFeeUSD`, in which disabling looks like setting the default.
    event CustomFeeSwitched(Protocol indexed protocol, address indexed user, bool enabled);

    error FeeTooHigh(uint256 feeUSD, uint256 maxFeeUSD);
    error TargetHasNoCode(address target);
    error InvalidRecipient(address recipient);
    error RecipientNotAdmin(address recipient, address admin);
    error NothingToWithdraw(address token);

    constructor(address initialAdmin) RoleAdminable(initialAdmin) {
        _disableInitializers();
    }

    receive() external payable {}

    function initialize(
        address initialAdmin,
        uint256 initialAirdropMinFeeUSD,
        uint256 initialBobMinFeeUSD,
        uint256 initialFlowMinFeeUSD,
        uint256 initialLockupMinFeeUSD,
        address initialOracle
    ) external initializer onlyProxy {
        _transferAdmin(initialAdmin);
        _setMinFeeUSD(Protocol.Airdrops, initialAirdropMinFeeUSD);
        _setMinFeeUSD(Protocol.Flow, initialFlowMinFeeUSD);
        _setMinFeeUSD(Protocol.Lockup, initialLockupMinFeeUSD);
        _setMinFeeUSD(Protocol.Staking, 0);
        _setMinFeeUSD(Protocol.Bob, initialBobMinFeeUSD);
        _setOracle(initialOracle);
    }

    function setMinFeeUSD(Protocol protocol, uint256 newMinFeeUSD) external onlyRole(FEE_MANAGEMENT_ROLE) {
        _setMinFeeUSD(protocol, newMinFeeUSD);
    }

    function setCustomFeeUSDFor(Protocol protocol, address user, uint256 customFeeUSD)
        external
        onlyRole(FEE_MANAGEMENT_ROLE)
    {
        _checkFee(customFeeUSD);
        _setCustomFee(protocol, user, CustomFee({enabled: true, feeUSD: customFeeUSD}));
    }

    /// @notice The user pays the default from now on, as it changes.
    function disableCustomFeeUSDFor(Protocol protocol, address user) external onlyRole(FEE_MANAGEMENT_ROLE) {
        _setCustomFee(protocol, user, CustomFee({enabled: false, feeUSD: 0}));
    }

    function lowerMinFeeUSDForCampaign(address campaign, uint256 newMinFeeUSD) external onlyRole(FEE_MANAGEMENT_ROLE) {
        _checkHasCode(campaign);
        IFeeCampaign(campaign).lowerMinFeeUSD(newMinFeeUSD);
    }

    function setAttestor(address newAttestor) external onlyRole(ATTESTOR_MANAGER_ROLE) {
        emit SetAttestor(msg.sender, attestor, newAttestor);
        attestor = newAttestor;
    }

    function setAttestorForCampaign(address campaign, address newAttestor) external onlyRole(ATTESTOR_MANAGER_ROLE) {
        _checkHasCode(campaign);
        IFeeCampaign(campaign).setAttestor(newAttestor);
    }

    function setOracle(address newOracle) external onlyAdmin {
        _setOracle(newOracle);
    }

    function execute(address target, bytes calldata targetCallData) external onlyAdmin returns (bytes memory result) {
        _checkHasCode(target);
        result = Address.functionCall(target, targetCallData);
        emit Execute(target, targetCallData, result);
    }

    /// @notice Collects from each contract, then sends on the whole balance. Anyone may send it to the admin.
    function transferFees(address[] calldata protocolAddresses, address feeRecipient) external {
        _checkRecipient(feeRecipient);
        if (feeRecipient != admin && !hasRoleOrIsAdmin(FEE_COLLECTOR_ROLE, msg.sender)) {
            revert RecipientNotAdmin(feeRecipient, admin);
        }
        for (uint256 i = 0; i < protocolAddresses.length; ++i) {
            _checkHasCode(protocolAddresses[i]);
            Comptrollerable(protocolAddresses[i]).transferFeesToComptroller();
        }
        uint256 feeAmount = address(this).balance;
        emit TransferFees(feeRecipient, feeAmount);
        Address.sendValue(payable(feeRecipient), feeAmount);
    }

    /// @notice Recovers the whole balance of a token that was sent here.
    function withdrawERC20Token(IERC20 token, address to) external onlyAdmin {
        _checkRecipient(to);
        uint256 amount = token.balanceOf(address(this));
        if (amount == 0) revert NothingToWithdraw(address(token));
        emit WithdrawERC20Token(msg.sender, address(token), to, amount);
        SafeERC20.safeTransfer(token, to, amount);
    }

    function calculateMinFeeWei(Protocol protocol) external view returns (uint256) {
        return convertUSDFeeToWei(_minFeeUSD[protocol]);
    }

    function calculateMinFeeWeiFor(Protocol protocol, address user) external view returns (uint256) {
        return convertUSDFeeToWei(getMinFeeUSDFor(protocol, user));
    }

    function getMinFeeUSD(Protocol protocol) external view returns (uint256) {
        return _minFeeUSD[protocol];
    }

    function convertUSDFeeToWei(uint256 feeUSD) public view returns (uint256) {
        return NativePrice.toWeiRoundedDown(oracle, feeUSD);
    }

    function getMinFeeUSDFor(Protocol protocol, address user) public view returns (uint256) {
        CustomFee storage custom = _customFees[protocol][user];
        return custom.enabled ? custom.feeUSD : _minFeeUSD[protocol];
    }

    function supportsInterface(bytes4 interfaceId) public view override(ERC165, IERC165) returns (bool) {
        return interfaceId == MINIMAL_INTERFACE_ID || super.supportsInterface(interfaceId);
    }

    function _authorizeUpgrade(address newImplementation) internal view override onlyAdmin {
        _checkHasCode(newImplementation);
    }

    function _setMinFeeUSD(Protocol protocol, uint256 feeUSD) private {
        _checkFee(feeUSD);
        emit SetMinFeeUSD(protocol, msg.sender, _minFeeUSD[protocol], feeUSD);
        _minFeeUSD[protocol] = feeUSD;
    }

    function _setCustomFee(Protocol protocol, address user, CustomFee memory custom) private {
        uint256 previous = getMinFeeUSDFor(protocol, user);
        _customFees[protocol][user] = custom;
        emit CustomFeeSwitched(protocol, user, custom.enabled);
        emit UpdateCustomFeeUSD(protocol, msg.sender, user, previous, getMinFeeUSDFor(protocol, user));
    }

    function _setOracle(address newOracle) private {
        if (newOracle != address(0)) NativePrice.checkAnswers(newOracle);
        emit SetOracle(admin, oracle, newOracle);
        oracle = newOracle;
    }

    /// @dev Fees sent back to this contract would be reported again at the next sweep.
    function _checkRecipient(address recipient) private view {
        if (recipient == address(0) || recipient == address(this)) revert InvalidRecipient(recipient);
    }

    function _checkHasCode(address target) private view {
        if (target.code.length == 0) revert TargetHasNoCode(target);
    }

    function _checkFee(uint256 feeUSD) private pure {
        if (feeUSD > MAX_FEE_USD) revert FeeTooHigh(feeUSD, MAX_FEE_USD);
    }
}
