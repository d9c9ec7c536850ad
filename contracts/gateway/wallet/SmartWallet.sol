// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {SignatureChecker} from "@openzeppelin/contracts/utils/cryptography/SignatureChecker.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {Currency} from "../Currency.sol";
import {IForwarder} from "../interfaces/IForwarder.sol";
import {RSKAddrValidator} from "./RSKAddrValidator.sol";

/// @notice Checks its owner's signatures, each good for one use by the executor that it names.
/// A ForwardRequest does not say what is to be done, so it leaves that to its executor. A RelayRequest also
/// signs the call, so its executor may accept it from anyone.
contract SmartWallet is IForwarder, EIP712("RSK RIF GATEWAY", "1"), ReentrancyGuardTransient {
    bytes32 public constant DATA_VERSION_HASH = keccak256("1");
    bytes32 private constant FORWARD_REQUEST = keccak256("ForwardRequest(address from,uint256 nonce,address executor)");
    bytes32 private constant RELAY_REQUEST =
        keccak256("RelayRequest(address from,uint256 nonce,address executor,bytes32 callHash)");

    address public immutable owner;
    uint256 public nonce;
    /// @notice Who used the latest nonce. The gateway takes it as proof that the owner signed for a service.
    address public lastExecutor;

    event NonceUsed(uint256 indexed nonce, address indexed executor);

    error NotWalletOwner(address account, address owner);
    error NotExecutor(address caller, address executor);
    error WrongNonce(uint256 given, uint256 expected);
    error InvalidSignature(address owner);
    error CallFailed(address to, bytes reason);

    constructor(address owner_) {
        owner = owner_;
    }

    receive() external payable {}

    /// @notice Calls `to` with the value sent, then sends the owner all of `currency` that the wallet holds.
    /// A failed call reverts, and leaves the nonce unused.
    function execute(MetaTransaction calldata mtx, bytes calldata data, address to, address currency)
        external
        payable
        nonReentrant
        returns (bool success, bytes memory result)
    {
        authorize(mtx);
        // The executor chooses the call, so no interface describes it.
        // solhint-disable-next-line avoid-low-level-calls
        (success, result) = to.call{value: msg.value}(data);
        if (!success) revert CallFailed(to, result);
        Currency.deliver(currency, owner, Currency.held(currency));
    }

    /// @notice Uses up a RelayRequest for the call with this hash.
    function authorizeRelayed(MetaTransaction calldata mtx, bytes32 callHash) external {
        _verify(mtx.req, keccak256(abi.encode(RELAY_REQUEST, mtx.req, callHash)), mtx.sig);
        _useNonce(mtx.req.executor);
    }

    /// @notice Voids whatever the owner signed with the current nonce.
    function cancelNonce() external {
        if (msg.sender != owner) revert NotWalletOwner(msg.sender, owner);
        _useNonce(owner);
    }

    function domainSeparator() external view returns (bytes32) {
        return _domainSeparatorV4();
    }

    function getDomainSeparator() external view returns (bytes32) {
        return _domainSeparatorV4();
    }

    /// @notice Uses up a ForwardRequest, for an executor that acts by itself.
    function authorize(MetaTransaction calldata mtx) public {
        verify(mtx.req, mtx.sig);
        _useNonce(mtx.req.executor);
    }

    /// @notice Reverts unless the owner signed the request with the current nonce.
    function verify(ForwardRequest calldata forwardRequest, bytes calldata signature) public view {
        _verify(forwardRequest, keccak256(abi.encode(FORWARD_REQUEST, forwardRequest)), signature);
    }

    function _useNonce(address executor) private {
        if (msg.sender != executor) revert NotExecutor(msg.sender, executor);
        lastExecutor = executor;
        emit NonceUsed(nonce++, executor);
    }

    function _verify(ForwardRequest calldata request, bytes32 structHash, bytes calldata signature) private view {
        if (request.from != owner) revert NotWalletOwner(request.from, owner);
        if (request.nonce != nonce) revert WrongNonce(request.nonce, nonce);
        bytes32 digest = _hashTypedDataV4(structHash);
        // The key is tried first: an owner that later delegates to code (EIP-7702) must still be able to withdraw.
        (address signer,,) = ECDSA.tryRecover(digest, signature);
        if (RSKAddrValidator.safeEquals(signer, owner)) return;
        if (!SignatureChecker.isValidERC1271SignatureNow(owner, digest, signature)) revert InvalidSignature(owner);
    }
}
