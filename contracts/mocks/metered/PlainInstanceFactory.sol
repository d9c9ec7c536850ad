// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ServiceInstance} from "../../metered/ServiceInstance.sol";

/// @notice Deploys an instance without being a Service, so it has no slot to be told about.
contract PlainInstanceFactory {
    ServiceInstance public instance;

    function deploy(address provider, address token, address user, uint256 dayPrice) external {
        instance = new ServiceInstance(provider, token, user, dayPrice);
    }
}
