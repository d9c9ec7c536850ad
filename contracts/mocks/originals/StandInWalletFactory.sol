// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Create2} from "@openzeppelin/contracts/utils/Create2.sol";
import {StandInWallet} from "./StandInWallet.sol";

/// @notice Deploys a user's wallet at its first use, with an event that does not name the user.
contract StandInWalletFactory {
    event Deployed(address indexed addr, uint256 salt);

    function sign(address user) external {
        address wallet = getSmartWalletAddress(user);
        if (wallet.code.length == 0) {
            emit Deployed(address(new StandInWallet{salt: _saltOf(user)}()), uint256(_saltOf(user)));
        }
        StandInWallet(wallet).useNonce();
    }

    function getSmartWalletAddress(address user) public view returns (address) {
        return Create2.computeAddress(_saltOf(user), keccak256(type(StandInWallet).creationCode));
    }

    function _saltOf(address user) private pure returns (bytes32) {
        return keccak256(abi.encode(user));
    }
}
