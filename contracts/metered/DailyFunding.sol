// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {ExactTransfer} from "../shared/ExactTransfer.sol";
import {NotAContract, ZeroAmount} from "./MeteredErrors.sol";
import {ServiceInstance} from "./ServiceInstance.sol";

/// @notice Moves a fixed amount from its owner's wallet to one instance, at most once in 24 hours.
/// It needs the owner's allowance, and to be the instance's funder. It holds nothing between calls.
contract DailyFunding is Ownable {
    address public immutable targetContract;
    uint256 public immutable dailyAmount;
    IERC20 public immutable token;

    uint256 public lastDepositTime;

    event DepositMade(address targetContract, uint256 amount, uint256 timestamp);

    error WrongToken(address given, address expected);
    error NotDue(uint256 dueAt);

    constructor(address initialOwner, address setTargetContract, address setToken, uint256 setDailyAmount)
        Ownable(initialOwner)
    {
        if (setTargetContract.code.length == 0) revert NotAContract(setTargetContract);
        address expected = address(ServiceInstance(setTargetContract).tokToken());
        if (setToken != expected) revert WrongToken(setToken, expected);
        if (setDailyAmount == 0) revert ZeroAmount();
        targetContract = setTargetContract;
        token = IERC20(setToken);
        dailyAmount = setDailyAmount;
    }

    /// @notice Anyone may call it. Days that were missed are not made up.
    function deposit() external {
        if (!_isDue()) revert NotDue(lastDepositTime + 1 days);

        lastDepositTime = block.timestamp;
        emit DepositMade(targetContract, dailyAmount, block.timestamp);
        ExactTransfer.pullExactly(token, owner(), dailyAmount);
        SafeERC20.forceApprove(token, targetContract, dailyAmount);
        ServiceInstance(targetContract).makeDeposit(dailyAmount);
    }

    /// @notice Whether a deposit is due, the instance would take it, and the owner can pay it.
    function canDeposit() external view returns (bool) {
        ServiceInstance instance = ServiceInstance(targetContract);
        return _isDue() && instance.endTime() == 0 && instance.funder() == address(this) && !_lacksSlot(instance)
            && token.allowance(owner(), address(this)) >= dailyAmount && token.balanceOf(owner()) >= dailyAmount;
    }

    function _lacksSlot(ServiceInstance instance) private view returns (bool) {
        try instance.lacksSlot() returns (bool lacks) {
            return lacks;
        } catch {
            // Older instances have their slot from the moment they are made.
            return false;
        }
    }

    function _isDue() private view returns (bool) {
        return lastDepositTime == 0 || block.timestamp >= lastDepositTime + 1 days;
    }
}
