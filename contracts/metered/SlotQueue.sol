// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The instances that hold a slot, as a binary heap whose first is the one that is paid for least long.
/// A service has at most 65,535 slots, so a change moves at most 16 entries.
library SlotQueue {
    struct Slot {
        address instance;
        uint64 paidUntil;
    }

    /// Places count from 1, so the children of `place` are `2 * place` and the next, and 0 means absent.
    struct Queue {
        uint256 length;
        mapping(uint256 place => Slot) slots;
        mapping(address instance => uint256) placeOf;
    }

    function set(Queue storage queue, address instance, uint64 paidUntil) internal {
        uint256 place = queue.placeOf[instance];
        _settle(queue, place == 0 ? ++queue.length : place, Slot(instance, paidUntil));
    }

    function remove(Queue storage queue, address instance) internal {
        uint256 place = queue.placeOf[instance];
        if (place == 0) return;
        Slot memory last = queue.slots[queue.length];
        delete queue.slots[queue.length--];
        delete queue.placeOf[instance];
        if (last.instance != instance) _settle(queue, place, last);
    }

    function contains(Queue storage queue, address instance) internal view returns (bool) {
        return queue.placeOf[instance] != 0;
    }

    function first(Queue storage queue) internal view returns (Slot storage) {
        return queue.slots[1];
    }

    /// Moves a vacant place up or down until `slot` belongs there.
    function _settle(Queue storage queue, uint256 place, Slot memory slot) private {
        while (place > 1 && queue.slots[place / 2].paidUntil > slot.paidUntil) {
            _put(queue, place, queue.slots[place / 2]);
            place /= 2;
        }
        uint256 length = queue.length;
        for (uint256 child = 2 * place; child <= length; child = 2 * place) {
            if (child < length && queue.slots[child + 1].paidUntil < queue.slots[child].paidUntil) ++child;
            if (queue.slots[child].paidUntil >= slot.paidUntil) break;
            _put(queue, place, queue.slots[child]);
            place = child;
        }
        _put(queue, place, slot);
    }

    function _put(Queue storage queue, uint256 place, Slot memory slot) private {
        queue.slots[place] = slot;
        queue.placeOf[slot.instance] = place;
    }
}
