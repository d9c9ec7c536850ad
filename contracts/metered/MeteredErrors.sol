// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

error ZeroAddress();
error ZeroAmount();
error NotAContract(address account);
error Unauthorized(address caller);
