export { handleCreateIotDevice, handleDeviceDescribed, handleModifyIotDevice } from "./devices";
export { handleOwnershipTransferred, handlePaymentTokenSet, handleSetFee } from "./market";
export { handleRentIot, handleTakeFee, handleWithdraw } from "./payments";
