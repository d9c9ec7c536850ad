export { handleInstanceOffered } from "./consent";
export { handleControllerConfigured, handleControllerDeployed } from "./controllers";
export { handleServiceDescribed } from "./descriptions";
export { handleFunderSet, handlePlanDeposit } from "./funding";
export { handleInstanceConfigured, handleInstanceDeployed } from "./instances";
export { handleDepositMade, handleRetracted, handleServiceStopped, handleWithdrawn } from "./meter";
export { handleServiceConfigured, handleServiceDeployed } from "./services";
