// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {ERC165} from "@openzeppelin/contracts/utils/introspection/ERC165.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {IInstanceRegistry} from "./IInstanceRegistry.sol";
import {ISlotRegistry} from "./ISlotRegistry.sol";
import {Unauthorized, ZeroAddress} from "./MeteredErrors.sol";
import {ServiceInstance} from "./ServiceInstance.sol";
import {SlotQueue} from "./SlotQueue.sol";

/// @notice An offer at a fixed price per day, and the factory of its instances.
/// An instance takes a slot with its first deposit, and is sure of it only while that time is paid for.
contract Service is IInstanceRegistry, ISlotRegistry, ERC165, ReentrancyGuardTransient {
    using SlotQueue for SlotQueue.Queue;

    enum Opener {
        None,
        User,
        Provider
    }

    IERC20 public immutable tokToken;
    /// @notice Base units per 86,400 seconds.
    uint256 public immutable dayPrice;
    address public immutable providerAddress;
    /// @notice The limit on `slotsTaken`.
    uint16 public immutable maxInstances;

    address[] public deployedInstances;
    uint256 private _openCount;
    /// `None` once the instance has stopped.
    mapping(address instance => Opener) private _openerOf;
    SlotQueue.Queue private _slots;

    event InstanceConfigured(address instance, address user);
    /// @notice The provider opened the instance, and its user has had no say yet.
    event InstanceOffered(address instance);
    event InstanceDeployed(address contractAddress);
    event SlotReclaimed(address instance, address successor);

    error NoCapacity();
    error ServiceFull(uint16 maxInstances);

    constructor(address setProviderAddress, address tokAddress, uint16 setMaxInstances, uint256 setDayPrice) {
        if (setProviderAddress == address(0) || tokAddress == address(0)) revert ZeroAddress();
        if (setMaxInstances == 0) revert NoCapacity();
        providerAddress = setProviderAddress;
        tokToken = IERC20(tokAddress);
        maxInstances = setMaxInstances;
        dayPrice = setDayPrice;
    }

    /// @notice Opens an instance. Only that user or the provider may.
    function newInstance(address userAddress) external nonReentrant returns (address instance) {
        if (msg.sender != userAddress && msg.sender != providerAddress) revert Unauthorized(msg.sender);
        if (!hasRoom()) revert ServiceFull(maxInstances);

        instance = address(new ServiceInstance(providerAddress, address(tokToken), userAddress, dayPrice));
        deployedInstances.push(instance);
        _openerOf[instance] = msg.sender == providerAddress ? Opener.Provider : Opener.User;
        ++_openCount;
        emit InstanceConfigured(instance, userAddress);
        if (msg.sender != userAddress) emit InstanceOffered(instance);
        emit InstanceDeployed(instance);
    }

    /// @notice Called by an instance as its deposit changes. On a full service, a first deposit stops the instance
    /// that ran dry first. A free service's slot is never paid for, so there only the provider can secure one.
    function holdSlot(uint64 paidUntil) external {
        Opener opener = _openerOf[msg.sender];
        if (opener == Opener.None) revert Unauthorized(msg.sender);
        if (_slots.length == maxInstances && !_slots.contains(msg.sender)) _reclaimSlot();
        _slots.set(msg.sender, dayPrice == 0 && opener == Opener.User ? uint64(block.timestamp) : paidUntil);
    }

    /// @notice Called by an instance as it stops; its `ServiceStopped` is the record of it.
    function releaseSlot() external {
        if (_openerOf[msg.sender] == Opener.None) revert Unauthorized(msg.sender);
        _forget(msg.sender);
    }

    /// @notice The count of instances that are not stopped, whether unstarted, running or run dry, up to 65,535.
    function openInstances() external view returns (uint16) {
        return uint16(Math.min(_openCount, type(uint16).max));
    }

    /// @notice The count of instances that are started and not stopped.
    function slotsTaken() external view returns (uint256) {
        return _slots.length;
    }

    /// @notice Whether another instance could start now.
    function hasRoom() public view returns (bool) {
        return _slots.length < maxInstances || _slots.first().paidUntil <= block.timestamp;
    }

    /// @notice The length of `deployedInstances`, stopped ones included.
    function countServiceInstances() public view returns (uint256) {
        return deployedInstances.length;
    }

    function supportsInterface(bytes4 interfaceId) public view override returns (bool) {
        return interfaceId == type(IInstanceRegistry).interfaceId || interfaceId == type(ISlotRegistry).interfaceId
            || super.supportsInterface(interfaceId);
    }

    function _reclaimSlot() private {
        if (!hasRoom()) revert ServiceFull(maxInstances);
        address unpaid = _slots.first().instance;
        _forget(unpaid);
        emit SlotReclaimed(unpaid, msg.sender);
        ServiceInstance(unpaid).evict();
    }

    function _forget(address instance) private {
        delete _openerOf[instance];
        --_openCount;
        _slots.remove(instance);
    }
}
