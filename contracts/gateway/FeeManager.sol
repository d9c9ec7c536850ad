// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {OwnableUpgradeable} from "@openzeppelin/contracts-upgradeable/access/OwnableUpgradeable.sol";
import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {IServiceGateway} from "./interfaces/IServiceGateway.sol";

/// @notice Books what services owe for each consumption, and holds what is paid until it is withdrawn. All in wei.
contract FeeManager is OwnableUpgradeable, UUPSUpgradeable {
    /// Creditors wait in the order they were first owed. Users may name any number of wallet providers, so a
    /// payment visits only those that it pays: a long queue can always be cleared in parts.
    struct DebtQueue {
        address[] creditors;
        uint256 next;
        mapping(address creditor => uint256) owed;
    }

    struct Debts {
        uint256 total;
        DebtQueue toWallets;
        DebtQueue toPlatform;
    }

    uint256 public constant OWNER_FEE = 1 gwei;
    uint256 public constant WALLET_FEE = 1 gwei;

    IServiceGateway private _gateway;
    address private _feesOwner;
    mapping(address debtor => Debts) private _debts;
    mapping(address beneficiary => uint256) private _funds;

    event ServiceConsumptionFee(address serviceProvider, uint256 ownerFee, address wallet, uint256 walletFee);
    event FeePayment(address serviceProvider, address beneficiary, uint256 fee);
    event Withdraw(address indexed payee, uint256 indexed amount);
    event ExcessCredited(address indexed payer, uint256 amount);
    event FeesOwnerChanged(address indexed feesOwner);
    event GatewayChanged(address indexed gateway);

    error NotGateway(address caller);
    error NotFinancialOwner(address caller);
    error NotBeneficiary(address caller, address beneficiary);
    error InvalidGateway(address gateway);
    error InvalidFeesOwner(address feesOwner);
    error ZeroAmount();
    error InsufficientFunds(address beneficiary, uint256 available, uint256 requested);

    constructor() {
        _disableInitializers();
    }

    function initialize() external initializer {
        __Ownable_init(msg.sender);
        _setFeesOwner(msg.sender);
    }

    function setRIFGateway(IServiceGateway rifGateway) external onlyOwner {
        if (address(rifGateway).code.length == 0) revert InvalidGateway(address(rifGateway));
        _gateway = rifGateway;
        emit GatewayChanged(address(rifGateway));
    }

    /// @notice Fees charged earlier stay due to the previous fees owner.
    function setGatewayFeesOwner(address feesOwner) external {
        if (!_hasGateway() || !_gateway.getAccessControl().isFinancialOwner(msg.sender)) {
            revert NotFinancialOwner(msg.sender);
        }
        if (feesOwner == address(0)) revert InvalidFeesOwner(feesOwner);
        _setFeesOwner(feesOwner);
    }

    /// @param beneficiary The wallet provider, or zero for none.
    function chargeFee(address debtor, address beneficiary) external {
        if (msg.sender != address(_gateway)) revert NotGateway(msg.sender);
        uint256 walletFee = beneficiary == address(0) ? 0 : WALLET_FEE;
        Debts storage debts = _debts[debtor];
        debts.total += OWNER_FEE + walletFee;
        _owe(debts.toPlatform, _feesOwner, OWNER_FEE);
        if (walletFee > 0) _owe(debts.toWallets, beneficiary, walletFee);
        emit ServiceConsumptionFee(debtor, OWNER_FEE, beneficiary, walletFee);
    }

    function pay() external payable {
        payInBehalfOf(msg.sender);
    }

    /// @notice Sends a beneficiary its funds. A financial operator may do so for the fees owner.
    function withdraw(uint256 amount, address beneficiary) external {
        if (msg.sender != beneficiary && !_operatesFor(beneficiary)) revert NotBeneficiary(msg.sender, beneficiary);
        if (amount == 0) revert ZeroAmount();
        uint256 available = _funds[beneficiary];
        if (amount > available) revert InsufficientFunds(beneficiary, available, amount);
        _funds[beneficiary] = available - amount;
        emit Withdraw(beneficiary, amount);
        Address.sendValue(payable(beneficiary), amount);
    }

    function getBalance(address beneficiary) external view returns (uint256) {
        return _funds[beneficiary];
    }

    function getDebtBalance(address debtor) external view returns (uint256) {
        return _debts[debtor].total;
    }

    function getDebtBalanceFor(address debtor, address beneficiary) external view returns (uint256) {
        return _debts[debtor].toWallets.owed[beneficiary] + _debts[debtor].toPlatform.owed[beneficiary];
    }

    function getGatewayFeesOwner() external view returns (address) {
        return _feesOwner;
    }

    function getRIFGateway() external view returns (IServiceGateway) {
        return _gateway;
    }

    /// @notice Pays wallet providers, then the platform. The caller can withdraw any excess.
    function payInBehalfOf(address debtor) public payable {
        if (msg.value == 0) revert ZeroAmount();
        Debts storage debts = _debts[debtor];
        uint256 excess = _settle(debts.toPlatform, debtor, _settle(debts.toWallets, debtor, msg.value));
        debts.total -= msg.value - excess;
        if (excess > 0) {
            _funds[msg.sender] += excess;
            emit ExcessCredited(msg.sender, excess);
        }
    }

    function _authorizeUpgrade(address) internal view override {
        _checkOwner();
    }

    function _setFeesOwner(address feesOwner) private {
        _feesOwner = feesOwner;
        emit FeesOwnerChanged(feesOwner);
    }

    function _owe(DebtQueue storage queue, address creditor, uint256 amount) private {
        if (queue.owed[creditor] == 0) queue.creditors.push(creditor);
        queue.owed[creditor] += amount;
    }

    function _settle(DebtQueue storage queue, address debtor, uint256 funds) private returns (uint256 left) {
        left = funds;
        while (left > 0 && queue.next < queue.creditors.length) {
            address creditor = queue.creditors[queue.next];
            uint256 paid = Math.min(left, queue.owed[creditor]);
            left -= paid;
            queue.owed[creditor] -= paid;
            if (queue.owed[creditor] == 0) queue.next++;
            _funds[creditor] += paid;
            emit FeePayment(debtor, creditor, paid);
        }
    }

    function _operatesFor(address beneficiary) private view returns (bool) {
        if (beneficiary != _feesOwner || !_hasGateway()) return false;
        return _gateway.getAccessControl().isFinancialOperator(msg.sender);
    }

    function _hasGateway() private view returns (bool) {
        return address(_gateway) != address(0);
    }
}
