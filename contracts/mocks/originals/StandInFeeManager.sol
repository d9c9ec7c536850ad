// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {StandInProxied} from "./StandInProxied.sol";

/// @notice Has the original fee manager's habits: it is its own fees owner, and credits an overpayment in silence.
contract StandInFeeManager is StandInProxied {
    uint256 private constant FEE = 1 gwei;

    mapping(address holder => uint256) public getBalance;
    mapping(address debtor => uint256) public getDebtBalance;
    mapping(address debtor => mapping(address beneficiary => uint256)) public getDebtBalanceFor;

    event ServiceConsumptionFee(address serviceProvider, uint256 ownerFee, address wallet, uint256 walletFee);
    event FeePayment(address serviceProvider, address beneficiary, uint256 fee);
    event Withdraw(address indexed payee, uint256 indexed amount);

    function initialize() external {
        owner = msg.sender;
    }

    function charge(address service, address wallet) external {
        _owe(service, address(this));
        if (wallet != address(0)) _owe(service, wallet);
        emit ServiceConsumptionFee(service, FEE, wallet, FEE);
    }

    /// @notice Pays one whole debt. The sender is credited with the rest.
    function payDebt(address service, address beneficiary) external payable {
        uint256 debt = getDebtBalanceFor[service][beneficiary];
        getDebtBalanceFor[service][beneficiary] = 0;
        getDebtBalance[service] -= debt;
        getBalance[beneficiary] += debt;
        getBalance[msg.sender] += msg.value - debt;
        emit FeePayment(service, beneficiary, debt);
    }

    function withdraw(address holder, uint256 amount) external {
        getBalance[holder] -= amount;
        emit Withdraw(holder, amount);
        Address.sendValue(payable(msg.sender), amount);
    }

    function getGatewayFeesOwner() external view returns (address) {
        return address(this);
    }

    function _owe(address service, address beneficiary) private {
        getDebtBalanceFor[service][beneficiary] += FEE;
        getDebtBalance[service] += FEE;
    }
}
