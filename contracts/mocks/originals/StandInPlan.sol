// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {StandInInstance} from "./StandInInstance.sol";

/// @notice A funding plan of which its instance knows nothing. It pays from what it was sent.
contract StandInPlan {
    StandInInstance public immutable targetContract;
    uint256 public immutable dailyAmount;
    uint256 public lastDepositTime;

    event DepositMade(address targetContract, uint256 amount, uint256 timestamp);

    error NotDue();

    constructor(StandInInstance target, uint256 amount) {
        targetContract = target;
        dailyAmount = amount;
    }

    function deposit() external {
        if (block.timestamp < lastDepositTime + 1 days) revert NotDue();
        lastDepositTime = block.timestamp;
        SafeERC20.forceApprove(targetContract.tokToken(), address(targetContract), dailyAmount);
        targetContract.makeDeposit(dailyAmount);
        emit DepositMade(address(targetContract), dailyAmount, block.timestamp);
    }
}
