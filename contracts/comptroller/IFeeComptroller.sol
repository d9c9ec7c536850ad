// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC165} from "@openzeppelin/contracts/utils/introspection/IERC165.sol";

/// @notice What a charging contract needs of its comptroller, and so what any successor must offer.
/// Its ERC-165 id is `FeeComptroller.MINIMAL_INTERFACE_ID`. Dollar amounts have 8 decimals: 1e8 is $1.
interface IFeeComptroller is IERC165 {
    enum Protocol {
        Airdrops,
        Flow,
        Lockup,
        Staking,
        Bob
    }

    /// @notice Lets the admin call any contract as the comptroller.
    function execute(address target, bytes calldata targetCallData) external returns (bytes memory result);

    function calculateMinFeeWeiFor(Protocol protocol, address user) external view returns (uint256);

    /// @notice Rounds down, and gives 0 when there is no usable price, so that a dead feed blocks nobody.
    function convertUSDFeeToWei(uint256 feeUSD) external view returns (uint256);

    /// @notice The user's custom fee while it is enabled, even if it is zero; otherwise the default.
    function getMinFeeUSDFor(Protocol protocol, address user) external view returns (uint256);
}
