// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {GatewayAccessControl} from "../GatewayAccessControl.sol";

/// @notice What services and the fee manager ask of the gateway.
interface IServiceGateway {
    /// @return number The subscription's place among those of its service, from 1.
    function subscribe(address subscriber, address service, uint256 listingId, address wallet)
        external
        returns (uint256 number);

    function syncProvider(address service) external;

    function getAccessControl() external view returns (GatewayAccessControl);
}
