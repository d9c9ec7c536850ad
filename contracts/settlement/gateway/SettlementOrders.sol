// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {ExactTransfer} from "../../shared/ExactTransfer.sol";
import {SettlementRoles} from "../SettlementRoles.sol";
import {SettlementOrder, SettlementOrderStatus, SettlementTier} from "../SettlementTypes.sol";
import {SettlementIntegrators} from "./SettlementIntegrators.sol";

/// @notice Takes orders into escrow.
abstract contract SettlementOrders is SettlementIntegrators {
    event OrderTermsSet(bytes32 indexed orderId, address refundAddress, address integrator, uint64 integratorFeeBps);
    event OrderCreated(
        bytes32 indexed orderId,
        address indexed user,
        address token,
        uint256 amount,
        uint8 tier,
        uint256 expiresAt,
        bytes32 messageHash
    );

    error TokenNotSupported(address token);
    error InvalidMessageHash();
    error MessageHashAlreadyUsed(bytes32 messageHash);
    error OrderNotFound(bytes32 orderId);
    error InvalidOrder(bytes32 orderId, SettlementOrderStatus status);

    /// @param _integratorFee Basis points: 0, or within the integrators' bounds.
    function createOrder(
        address _token,
        uint256 _amount,
        address _refundAddress,
        address _integrator,
        uint64 _integratorFee,
        bytes32 _messageHash
    ) external nonReentrant whenEnabled(SettlementRoles.TRADING_ENABLED) returns (bytes32 orderId) {
        _requireNotBlacklisted(msg.sender);
        if (!settings.isTokenSupported(_token)) revert TokenNotSupported(_token);
        if (_amount == 0) revert InvalidAmount(0);
        _requirePayable(_refundAddress);
        _requirePayable(_integrator);
        if (_integratorFee != 0) _requireIntegratorFee(_integratorFee);
        if (_messageHash == 0) revert InvalidMessageHash();
        if (isMessageHashUsedBy(msg.sender, _messageHash)) revert MessageHashAlreadyUsed(_messageHash);

        usedMessageHashes[_messageHash] = true;
        _messageHashHasUsers[_messageHash] = true;
        _messageHashUsedBy[_messageHash][msg.sender] = true;
        ++orderCount;
        orderId = keccak256(abi.encode(block.chainid, address(this), msg.sender, userNonce[msg.sender]++));
        SettlementOrder storage order = _orders[orderId];
        order.orderId = orderId;
        order.user = msg.sender;
        order.token = _token;
        order.amount = _amount;
        order.tier = SettlementTier(settings.tierOf(_amount));
        order.refundAddress = _refundAddress;
        order.createdAt = block.timestamp;
        order.expiresAt = block.timestamp + settings.orderExpiryWindow();
        order.integrator = _integrator;
        order.integratorFee = _integratorFee;
        order.messageHash = _messageHash;

        emit OrderTermsSet(orderId, _refundAddress, _integrator, _integratorFee);
        _announceOrder(order);
        ExactTransfer.pullExactly(IERC20(_token), msg.sender, _amount);
    }

    function getOrder(bytes32 _orderId) external view returns (SettlementOrder memory) {
        _existingOrder(_orderId);
        return orders(_orderId);
    }

    function getUserNonce(address _user) external view returns (uint256) {
        return userNonce[_user];
    }

    function orders(bytes32 orderId) public view returns (SettlementOrder memory) {
        return _orders[orderId];
    }

    /// @notice A hash from before users were recorded counts as used by everyone, so that it cannot be replayed.
    function isMessageHashUsedBy(address user, bytes32 messageHash) public view returns (bool) {
        if (_messageHashHasUsers[messageHash]) return _messageHashUsedBy[messageHash][user];
        return usedMessageHashes[messageHash];
    }

    function _existingOrder(bytes32 orderId) internal view returns (SettlementOrder storage order) {
        order = _orders[orderId];
        if (order.user == address(0)) revert OrderNotFound(orderId);
    }

    function _announceOrder(SettlementOrder storage order) private {
        emit OrderCreated(
            order.orderId, order.user, order.token, order.amount, uint8(order.tier), order.expiresAt, order.messageHash
        );
    }

    /// @dev Tokens sent to the gateway itself could never be taken out again.
    function _requirePayable(address recipient) internal view {
        if (recipient == address(0) || recipient == address(this)) revert InvalidAddress(recipient);
    }
}
