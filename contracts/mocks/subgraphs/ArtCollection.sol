// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC721} from "@openzeppelin/contracts/token/ERC721/ERC721.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";

/// @notice Artworks whose metadata is JSON in their events. Every one is always for sale, at any price.
contract ArtCollection is ERC721 {
    struct Royalty {
        address receiver;
        uint16 bps;
    }

    struct Work {
        string metadata;
        string[] tags;
        Royalty royalty;
    }

    mapping(uint256 id => Royalty) private _royalties;

    event Published(uint256 indexed id, Work work);
    event Revised(uint256 indexed id, string metadata);
    event Sold(uint256 indexed id, address indexed buyer, address seller);

    constructor(string memory name_, string memory symbol_) ERC721(name_, symbol_) {}

    function publish(uint256 id, Work calldata work) external {
        _royalties[id] = work.royalty;
        _mint(msg.sender, id);
        emit Published(id, work);
    }

    function revise(uint256 id, string calldata metadata) external {
        _checkAuthorized(_ownerOf(id), msg.sender, id);
        emit Revised(id, metadata);
    }

    function burn(uint256 id) external {
        _update(address(0), id, msg.sender);
    }

    function buy(uint256 id) external payable {
        address seller = ownerOf(id);
        _transfer(seller, msg.sender, id);
        emit Sold(id, msg.sender, seller);
        (address receiver, uint256 due) = royalty(id, msg.value);
        Address.sendValue(payable(receiver), due);
        Address.sendValue(payable(seller), msg.value - due);
    }

    /// @notice Reverts once the work is burnt.
    function royalty(uint256 id) external view returns (Royalty memory) {
        _requireOwned(id);
        return _royalties[id];
    }

    function royalty(uint256 id, uint256 price) public view returns (address receiver, uint256 due) {
        return (_royalties[id].receiver, (price * _royalties[id].bps) / 10_000);
    }
}
