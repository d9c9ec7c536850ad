// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @notice Has the original metered instance's habits: anyone deposits, each balance is told only to its own party,
/// and the provider is offered the same earnings again.
contract StandInInstance {
    IERC20 public immutable tokToken;
    address public immutable providerAddress;
    address public immutable userAddress;
    uint256 public immutable dayPrice;
    uint256 public deposit;
    uint256 public retracted;
    uint256 public startTime;
    uint256 public endTime;

    event DepositMade(address user, uint256 amount);
    event ServiceStopped(uint256 ticks);
    event Retracted(address recipient, uint256 amount);

    error Refused();

    constructor(IERC20 token, address provider, address user, uint256 price) {
        tokToken = token;
        providerAddress = provider;
        userAddress = user;
        dayPrice = price;
    }

    function makeDeposit(uint256 amount) external {
        if (startTime == 0) startTime = block.timestamp;
        deposit += amount;
        emit DepositMade(msg.sender, amount);
        SafeERC20.safeTransferFrom(tokToken, msg.sender, address(this), amount);
    }

    function withdrawProvider(uint256 amount) external {
        if (amount > balanceProvider()) revert Refused();
        retracted += amount;
        emit Retracted(msg.sender, amount);
        SafeERC20.safeTransfer(tokToken, msg.sender, amount);
    }

    function stop() external {
        endTime = block.timestamp;
        emit ServiceStopped(endTime - startTime);
    }

    function balanceUser() external view returns (uint256) {
        return deposit - Math.min(_accruedAsToldTo(userAddress), deposit);
    }

    function balanceProvider() public view returns (uint256) {
        return Math.min(_accruedAsToldTo(providerAddress), deposit - retracted);
    }

    function _accruedAsToldTo(address party) private view returns (uint256) {
        if (msg.sender != party || startTime == 0) revert Refused();
        return (((endTime == 0 ? block.timestamp : endTime) - startTime) * dayPrice) / 1 days;
    }
}
