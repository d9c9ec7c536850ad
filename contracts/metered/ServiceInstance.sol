// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {ERC165Checker} from "@openzeppelin/contracts/utils/introspection/ERC165Checker.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {ExactTransfer} from "../shared/ExactTransfer.sol";
import {IInstanceRegistry} from "./IInstanceRegistry.sol";
import {ISlotRegistry} from "./ISlotRegistry.sol";
import {Unauthorized, ZeroAddress, ZeroAmount} from "./MeteredErrors.sol";

/// @notice One user's prepaid account with a service, charged by the second from the first deposit.
/// It holds `balanceUser() + balanceProvider()`. Tokens sent by a plain transfer belong to neither party.
contract ServiceInstance is ReentrancyGuardTransient {
    IERC20 public immutable tokToken;
    /// @notice Base units per 86,400 seconds.
    uint256 public immutable dayPrice;
    address public immutable providerAddress;
    address public immutable userAddress;
    /// @dev Zero for an instance that was deployed on its own.
    address private immutable _registry;
    /// @dev Zero too if its factory only wants to hear of the stop.
    address private immutable _slotRegistry;

    /// @notice Everything deposited, less the user's withdrawals.
    uint256 public deposit;
    /// @notice Everything that the provider withdrew.
    uint256 public retracted;
    uint256 public startTime;
    uint256 public endTime;
    /// @notice Who may deposit besides the user.
    address public funder;

    event DepositMade(address user, uint256 amount);
    event ServiceStopped(uint256 ticks);
    event Withdrawn(address recipient, uint256 amount);
    event Retracted(address recipient, uint256 amount);
    event FunderSet(address funder);

    error AlreadyStopped(uint256 endTime);
    /// @dev Raised by the service, and declared here so that a refused deposit can be decoded.
    error ServiceFull(uint16 maxInstances);
    error BalanceExceeded(address party, uint256 balance, uint256 requested);

    constructor(address setProviderAddress, address tokAddress, address setUserAddress, uint256 setDayPrice) {
        if (setProviderAddress == address(0) || tokAddress == address(0) || setUserAddress == address(0)) {
            revert ZeroAddress();
        }
        providerAddress = setProviderAddress;
        tokToken = IERC20(tokAddress);
        userAddress = setUserAddress;
        dayPrice = setDayPrice;
        // Calling back a deployer that does not expect it would make every deposit or stop revert.
        _registry = _deployerIfItSupports(type(IInstanceRegistry).interfaceId);
        _slotRegistry = _deployerIfItSupports(type(ISlotRegistry).interfaceId);
    }

    /// @notice The first deposit takes a slot and starts the meter; later ones pay any arrears first.
    /// A deposit of zero does one thing only: it starts a free service.
    function makeDeposit(uint256 amount) external nonReentrant {
        if (msg.sender != userAddress && msg.sender != funder) revert Unauthorized(msg.sender);
        if (endTime != 0) revert AlreadyStopped(endTime);
        if (amount == 0 && (dayPrice != 0 || startTime != 0)) revert ZeroAmount();

        if (startTime == 0) startTime = block.timestamp;
        deposit += amount;
        _holdSlot();
        emit DepositMade(msg.sender, amount);
        if (amount != 0) ExactTransfer.pullExactly(tokToken, msg.sender, amount);
    }

    /// @notice Replaces the funder; the zero address removes it. A funder can only pay in.
    function setFunder(address newFunder) external {
        if (msg.sender != userAddress) revert Unauthorized(msg.sender);
        funder = newFunder;
        emit FunderSet(newFunder);
    }

    /// @notice Stops the meter for good. Both parties can still withdraw.
    function stop() external nonReentrant {
        if (msg.sender != userAddress && msg.sender != providerAddress) revert Unauthorized(msg.sender);
        if (endTime != 0) revert AlreadyStopped(endTime);
        _stop();
    }

    /// @notice Stops an instance whose slot its service has given to another.
    function evict() external {
        if (msg.sender != _slotRegistry) revert Unauthorized(msg.sender);
        _stopMeter();
    }

    /// @notice Also stops the instance if it leaves one second's price or less.
    function withdrawUser(uint256 amount) external nonReentrant {
        uint256 balance = balanceUser();
        _checkWithdrawal(userAddress, balance, amount);

        deposit -= amount;
        emit Withdrawn(msg.sender, amount);
        if (endTime == 0 && balance - amount <= dayPrice / 1 days) _stop();
        if (endTime == 0) _holdSlot();
        SafeERC20.safeTransfer(tokToken, msg.sender, amount);
    }

    function withdrawProvider(uint256 amount) external nonReentrant {
        _checkWithdrawal(providerAddress, balanceProvider(), amount);

        retracted += amount;
        emit Retracted(msg.sender, amount);
        SafeERC20.safeTransfer(tokToken, msg.sender, amount);
    }

    /// @notice Whether a first deposit would be refused because the service is full.
    function lacksSlot() external view returns (bool) {
        return startTime == 0 && _slotRegistry != address(0) && !ISlotRegistry(_slotRegistry).hasRoom();
    }

    function balanceUser() public view returns (uint256) {
        return deposit - _earned();
    }

    function balanceProvider() public view returns (uint256) {
        return _earned() - retracted;
    }

    function _stop() private {
        _stopMeter();
        if (_registry != address(0)) IInstanceRegistry(_registry).releaseSlot();
    }

    function _stopMeter() private {
        endTime = block.timestamp;
        emit ServiceStopped(block.timestamp - startTime);
    }

    function _holdSlot() private {
        if (_slotRegistry != address(0)) ISlotRegistry(_slotRegistry).holdSlot(_paidUntilRoundedDown());
    }

    function _deployerIfItSupports(bytes4 interfaceId) private view returns (address) {
        return ERC165Checker.supportsERC165InterfaceUnchecked(msg.sender, interfaceId) ? msg.sender : address(0);
    }

    function _paidUntilRoundedDown() private view returns (uint64) {
        uint64 never = type(uint64).max;
        if (dayPrice == 0 || deposit / dayPrice > never) return never;
        return uint64(Math.min(startTime + Math.mulDiv(deposit, 1 days, dayPrice), never));
    }

    function _checkWithdrawal(address party, uint256 balance, uint256 amount) private view {
        if (msg.sender != party) revert Unauthorized(msg.sender);
        if (amount == 0) revert ZeroAmount();
        if (amount > balance) revert BalanceExceeded(party, balance, amount);
    }

    function _earned() private view returns (uint256) {
        if (startTime == 0) return 0;
        uint256 elapsed = (endTime == 0 ? block.timestamp : endTime) - startTime;
        return Math.min(_accruedRoundedDown(elapsed), deposit);
    }

    /// @dev `elapsed * dayPrice / 1 days`, split so that it saturates: a revert here would lock the deposit.
    function _accruedRoundedDown(uint256 elapsed) private view returns (uint256) {
        uint256 wholeUnits = Math.saturatingMul(elapsed, dayPrice / 1 days);
        return Math.saturatingAdd(wholeUnits, (elapsed * (dayPrice % 1 days)) / 1 days);
    }
}
