// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @notice A constant-product pool whose shares are a token. Its factory pays it first and then tells it why.
contract ExchangePair is ERC20 {
    using SafeERC20 for IERC20;

    uint256 private constant _WHOLE_BPS = 10_000;

    address public immutable factory = msg.sender;
    IERC20 public immutable base;
    IERC20 public immutable quote;
    uint16 public immutable feeBps;
    uint256 public baseReserve;
    uint256 public quoteReserve;

    event ReservesSet(uint256 baseReserve, uint256 quoteReserve);
    event Deposited(address indexed owner, uint256 baseAmount, uint256 quoteAmount, uint256 shares);
    event Withdrawn(address indexed owner, uint256 baseAmount, uint256 quoteAmount, uint256 shares);
    event Traded(address indexed recipient, bool sellsBase, uint256 amountIn, uint256 amountOut);

    error NotFactory(address caller);

    modifier onlyFactory() {
        if (msg.sender != factory) revert NotFactory(msg.sender);
        _;
    }

    constructor(IERC20 base_, IERC20 quote_, uint16 feeBps_) ERC20("Exchange Share", "SHARE") {
        base = base_;
        quote = quote_;
        feeBps = feeBps_;
        // This comes before the factory announces the pair, so an indexer must look back for it.
        emit ReservesSet(0, 0);
    }

    function deposit(address owner, uint256 baseAmount, uint256 quoteAmount) external onlyFactory {
        uint256 supply = totalSupply();
        uint256 shares = supply == 0
            ? Math.sqrt(baseAmount * quoteAmount)
            : Math.min((supply * baseAmount) / baseReserve, (supply * quoteAmount) / quoteReserve);
        _mint(owner, shares);
        _setReserves(baseReserve + baseAmount, quoteReserve + quoteAmount);
        emit Deposited(owner, baseAmount, quoteAmount, shares);
    }

    /// @param portionBps How much of the caller's shares to redeem.
    function withdraw(uint256 portionBps) external {
        uint256 shares = (balanceOf(msg.sender) * portionBps) / _WHOLE_BPS;
        uint256 baseAmount = (baseReserve * shares) / totalSupply();
        uint256 quoteAmount = (quoteReserve * shares) / totalSupply();
        _burn(msg.sender, shares);
        _setReserves(baseReserve - baseAmount, quoteReserve - quoteAmount);
        emit Withdrawn(msg.sender, baseAmount, quoteAmount, shares);
        base.safeTransfer(msg.sender, baseAmount);
        quote.safeTransfer(msg.sender, quoteAmount);
    }

    function trade(IERC20 sold, uint256 amountIn, address recipient)
        external
        onlyFactory
        returns (IERC20 bought, uint256 amountOut)
    {
        bool sellsBase = sold == base;
        uint256 net = (amountIn * (_WHOLE_BPS - feeBps)) / _WHOLE_BPS;
        if (sellsBase) {
            (bought, amountOut) = (quote, (quoteReserve * net) / (baseReserve + net));
            _setReserves(baseReserve + amountIn, quoteReserve - amountOut);
        } else {
            (bought, amountOut) = (base, (baseReserve * net) / (quoteReserve + net));
            _setReserves(baseReserve - amountOut, quoteReserve + amountIn);
        }
        emit Traded(recipient, sellsBase, amountIn, amountOut);
        bought.safeTransfer(recipient, amountOut);
    }

    function _setReserves(uint256 baseAmount, uint256 quoteAmount) private {
        baseReserve = baseAmount;
        quoteReserve = quoteAmount;
        emit ReservesSet(baseAmount, quoteAmount);
    }
}
