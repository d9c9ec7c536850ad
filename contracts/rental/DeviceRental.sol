// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {ReentrancyGuard} from "@openzeppelin/contracts/utils/ReentrancyGuard.sol";
import {ExactTransfer} from "../shared/ExactTransfer.sol";

/// @notice A market where devices are rented by the hour, paid in advance in one token.
/// It always holds the platform's untaken fees plus each device owner's unwithdrawn earnings.
contract DeviceRental is Ownable, ReentrancyGuard {
    using ExactTransfer for IERC20;
    using SafeERC20 for IERC20;

    struct IoTDevice {
        uint256 iotDeviceId;
        uint256 costPerHour;
        uint256 totalRaised;
        uint256 txCount;
        string cid;
        address owner;
        bool isActive;
    }

    struct IoTDeviceOwner {
        uint256 totalRaised;
        uint256 totalWithdrawal;
        uint256[] ioTDeviceIds;
    }

    struct Order {
        uint256 ioTDeviceId;
        uint256 amountPaid;
        uint256 startTimestamp;
        uint256 endTimestamp;
        address user;
    }

    struct User {
        uint256 spent;
        Order[] orders;
    }

    uint256 private constant WHOLE_BPS = 10_000;

    IERC20 public immutable token;

    uint256 private _feeBps;
    uint256 private _availableFees;
    uint256 private _totalRaised;
    uint256 private _latestOrderId;
    uint256[] private _deviceIds;
    mapping(uint256 id => IoTDevice) private _devices;
    mapping(address owner => IoTDeviceOwner) private _deviceOwners;
    mapping(uint256 id => Order) private _orders;
    mapping(address payer => uint256[]) private _orderIdsOf;

    event SetFee(address indexed admin, uint256 fee);
    event TakeFee(address indexed admin, address indexed recipient, uint256 fee);
    event CreateIotDevice(address indexed iotDeviceOwner, uint256 indexed id, uint256 costPerHour, string indexed cid);
    event ModifyIotDevice(
        address indexed iotDeviceOwner, uint256 indexed iotDeviceId, uint256 costPerHour, bool isActive
    );
    event Withdraw(address indexed iotDeviceOwner, address indexed recipient, uint256 amount);
    /// @param val The amount paid.
    /// @param fee The rate in basis points, not the amount charged.
    event RentIot(
        address indexed maker,
        address indexed user,
        uint256 indexed iotDeviceId,
        uint256 id,
        uint256 val,
        uint256 fee,
        uint256 start,
        uint256 end
    );

    /// @notice No other event names the token.
    event PaymentTokenSet(address indexed token);
    /// @notice Comes just before `CreateIotDevice`, which holds only the hash of `cid`.
    event DeviceDescribed(address indexed iotDeviceOwner, uint256 indexed id, string cid);

    error TokenHasNoCode(address token);
    error FeeTooHigh(uint256 feeBps, uint256 maxBps);
    error InvalidRecipient(address recipient);
    error InsufficientBalance(address holder, uint256 available, uint256 requested);
    error DeviceExists(uint256 iotDeviceId, address owner);
    error NotDeviceOwner(uint256 iotDeviceId, address caller, address owner);
    error DeviceInactive(uint256 iotDeviceId);
    error ZeroCost();
    error ZeroAmount();
    error ZeroUser();

    constructor(address token_, uint256 fee) Ownable(msg.sender) {
        if (token_.code.length == 0) revert TokenHasNoCode(token_);
        token = IERC20(token_);
        emit PaymentTokenSet(token_);
        _setFee(fee);
    }

    /// @param fee In basis points, for rentals from now on.
    function setFee(uint256 fee) external onlyOwner {
        _setFee(fee);
    }

    function takeFee(address recipient, uint256 amount) external onlyOwner nonReentrant {
        _checkRecipient(recipient);
        if (amount > _availableFees) revert InsufficientBalance(address(this), _availableFees, amount);
        _availableFees -= amount;
        emit TakeFee(msg.sender, recipient, amount);
        token.safeTransfer(recipient, amount);
    }

    function createIoTDevice(string memory cid, uint256 iotDeviceId, uint256 costPerHour) external {
        if (costPerHour == 0) revert ZeroCost();
        IoTDevice storage device = _devices[iotDeviceId];
        if (device.owner != address(0)) revert DeviceExists(iotDeviceId, device.owner);

        device.iotDeviceId = iotDeviceId;
        device.costPerHour = costPerHour;
        device.cid = cid;
        device.owner = msg.sender;
        device.isActive = true;
        _deviceIds.push(iotDeviceId);
        _deviceOwners[msg.sender].ioTDeviceIds.push(iotDeviceId);

        emit DeviceDescribed(msg.sender, iotDeviceId, cid);
        emit CreateIotDevice(msg.sender, iotDeviceId, costPerHour, cid);
    }

    function modifyIoTDevice(uint256 iotDeviceId, uint256 costPerHour, bool isActive) external {
        IoTDevice storage device = _devices[iotDeviceId];
        if (device.owner != msg.sender) revert NotDeviceOwner(iotDeviceId, msg.sender, device.owner);
        if (costPerHour == 0) revert ZeroCost();
        device.costPerHour = costPerHour;
        device.isActive = isActive;
        emit ModifyIotDevice(msg.sender, iotDeviceId, costPerHour, isActive);
    }

    /// @notice Pays out of what the caller's devices have earned.
    function withdraw(address recipient, uint256 amount) external nonReentrant {
        _checkRecipient(recipient);
        if (amount == 0) revert ZeroAmount();
        IoTDeviceOwner storage earner = _deviceOwners[msg.sender];
        uint256 available = earner.totalRaised - earner.totalWithdrawal;
        if (amount > available) revert InsufficientBalance(msg.sender, available, amount);
        earner.totalWithdrawal += amount;
        emit Withdraw(msg.sender, recipient, amount);
        token.safeTransfer(recipient, amount);
    }

    /// @notice The caller buys `user` as many whole seconds as `amount` pays for, beginning in `startsIn` seconds.
    function rentIoT(uint256 iotDeviceId, address user, uint256 amount, uint256 startsIn)
        external
        nonReentrant
        returns (uint256 start, uint256 end)
    {
        IoTDevice storage device = _devices[iotDeviceId];
        if (!device.isActive) revert DeviceInactive(iotDeviceId);
        if (amount == 0) revert ZeroAmount();
        if (user == address(0)) revert ZeroUser();

        start = block.timestamp + startsIn;
        end = start + Math.mulDiv(amount, 1 hours, device.costPerHour);
        uint256 orderId = ++_latestOrderId;
        _orders[orderId] = Order(iotDeviceId, amount, start, end, user);
        _orderIdsOf[msg.sender].push(orderId);
        _bookPayment(device, amount);

        emit RentIot(msg.sender, user, iotDeviceId, orderId, amount, _feeBps, start, end);
        token.pullExactly(msg.sender, amount);
    }

    /// @return fee In basis points.
    function getFee() external view returns (uint256 fee) {
        return _feeBps;
    }

    function getAvailableFees() external view returns (uint256 available) {
        return _availableFees;
    }

    /// @return total Net of fees, as every raised total is.
    function getTotalRaisedInDeals() external view returns (uint256 total) {
        return _totalRaised;
    }

    /// @dev The spelling is the published design's.
    function getLastestOrderId() external view returns (uint256 id) {
        return _latestOrderId;
    }

    function getIoTDevice(uint256 ioTDeviceId) external view returns (IoTDevice memory) {
        return _devices[ioTDeviceId];
    }

    function getIoTOwnerInfo(address ownerAddr) external view returns (IoTDeviceOwner memory) {
        return _deviceOwners[ownerAddr];
    }

    /// @notice The orders that `userAddr` paid for, whoever they were for.
    function getUserInfo(address userAddr) external view returns (User memory info) {
        uint256[] memory orderIds = _orderIdsOf[userAddr];
        info.orders = new Order[](orderIds.length);
        for (uint256 i = 0; i < orderIds.length; ++i) {
            info.orders[i] = _orders[orderIds[i]];
            info.spent += info.orders[i].amountPaid;
        }
    }

    function getOrderInfo(uint256 orderId) external view returns (Order memory) {
        return _orders[orderId];
    }

    function getDeviceIds() external view returns (uint256[] memory ids) {
        return _deviceIds;
    }

    function _setFee(uint256 feeBps) private {
        if (feeBps > WHOLE_BPS) revert FeeTooHigh(feeBps, WHOLE_BPS);
        _feeBps = feeBps;
        emit SetFee(msg.sender, feeBps);
    }

    /// @dev The fee rounds down, in the device owner's favour.
    function _bookPayment(IoTDevice storage device, uint256 amount) private {
        uint256 fee = Math.mulDiv(amount, _feeBps, WHOLE_BPS);
        uint256 raised = amount - fee;
        _availableFees += fee;
        _totalRaised += raised;
        _deviceOwners[device.owner].totalRaised += raised;
        device.totalRaised += raised;
        ++device.txCount;
    }

    /// @dev Tokens sent to this contract itself would belong to nobody.
    function _checkRecipient(address recipient) private view {
        if (recipient == address(0) || recipient == address(this)) revert InvalidRecipient(recipient);
    }
}
