-- CreateTable
CREATE TABLE "_sync_state" (
    "id" INTEGER NOT NULL DEFAULT 1,
    "head_number" INTEGER,
    "head_hash" BYTEA,
    "head_timestamp" BIGINT,
    "target_number" INTEGER,
    "reorgs" INTEGER NOT NULL DEFAULT 0,
    "backfilled" BOOLEAN NOT NULL DEFAULT false,
    "failure" TEXT,
    "heartbeat_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "_sync_state_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "_block" (
    "number" INTEGER NOT NULL,
    "hash" BYTEA NOT NULL,
    "timestamp" BIGINT NOT NULL,

    CONSTRAINT "_block_pkey" PRIMARY KEY ("number")
);

-- CreateTable
CREATE TABLE "_data_source" (
    "position" INTEGER NOT NULL,
    "template" TEXT NOT NULL,
    "address" BYTEA NOT NULL,
    "block_from" INTEGER NOT NULL,

    CONSTRAINT "_data_source_pkey" PRIMARY KEY ("position")
);

-- CreateTable
CREATE TABLE "token" (
    "id" BYTEA NOT NULL,
    "symbol" TEXT,
    "decimals" INTEGER,
    "block_from" INTEGER NOT NULL
);

-- CreateTable
CREATE TABLE "account" (
    "id" BYTEA NOT NULL,
    "block_from" INTEGER NOT NULL
);

-- CreateTable
CREATE TABLE "provider" (
    "id" BYTEA NOT NULL,
    "flagged" BOOLEAN NOT NULL,
    "blacklisted" BOOLEAN NOT NULL,
    "blacklist_reason" TEXT,
    "validation_requested" BOOLEAN NOT NULL,
    "validated" BOOLEAN NOT NULL,
    "successful_orders" DECIMAL(1000,0) NOT NULL,
    "failed_orders" DECIMAL(1000,0) NOT NULL,
    "no_show_count" DECIMAL(1000,0) NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "service" (
    "id" BYTEA NOT NULL,
    "protocol" TEXT NOT NULL,
    "provider" BYTEA NOT NULL,
    "token" BYTEA NOT NULL,
    "active" BOOLEAN NOT NULL,
    "contract" BYTEA NOT NULL,
    "local_id" DECIMAL(1000,0),
    "name" TEXT,
    "day_price" DECIMAL(1000,0),
    "max_instances" INTEGER,
    "cost_per_hour" DECIMAL(1000,0),
    "total_raised" DECIMAL(1000,0),
    "rental_count" INTEGER,
    "created_at" DECIMAL(1000,0) NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "service_subscription" (
    "id" BYTEA NOT NULL,
    "protocol" TEXT NOT NULL,
    "user" BYTEA NOT NULL,
    "service" BYTEA NOT NULL,
    "instance" BYTEA,
    "position" BYTEA,
    "wallet_provider" BYTEA,
    "created_at" DECIMAL(1000,0) NOT NULL,
    "ended_at" DECIMAL(1000,0),
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "order" (
    "id" BYTEA NOT NULL,
    "protocol" TEXT NOT NULL,
    "user" BYTEA NOT NULL,
    "payer" BYTEA NOT NULL,
    "token" BYTEA NOT NULL,
    "amount" DECIMAL(1000,0) NOT NULL,
    "status" TEXT NOT NULL,
    "provider" BYTEA,
    "payout" DECIMAL(1000,0),
    "created_at" DECIMAL(1000,0) NOT NULL,
    "closed_at" DECIMAL(1000,0),
    "transaction_hash" BYTEA NOT NULL,
    "service" BYTEA,
    "local_id" DECIMAL(1000,0),
    "start_time" DECIMAL(1000,0),
    "end_time" DECIMAL(1000,0),
    "tier" TEXT,
    "expires_at" DECIMAL(1000,0),
    "refund_address" BYTEA,
    "refund_reason" TEXT,
    "integrator" BYTEA,
    "integrator_fee_bps" DECIMAL(1000,0),
    "message_hash" BYTEA,
    "accepted_proposal" BYTEA,
    "proposal_count" INTEGER NOT NULL,
    "last_proposal_id" BYTEA,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "fee" (
    "id" BYTEA NOT NULL,
    "protocol" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "token" BYTEA NOT NULL,
    "amount" DECIMAL(1000,0) NOT NULL,
    "payer" BYTEA NOT NULL,
    "beneficiary" BYTEA NOT NULL,
    "order" BYTEA,
    "timestamp" DECIMAL(1000,0) NOT NULL,
    "block_number" DECIMAL(1000,0) NOT NULL,
    "transaction_hash" BYTEA NOT NULL,
    "block_from" INTEGER NOT NULL
);

-- CreateTable
CREATE TABLE "held_balance" (
    "id" BYTEA NOT NULL,
    "protocol" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "holder" BYTEA NOT NULL,
    "token" BYTEA NOT NULL,
    "credited" DECIMAL(1000,0) NOT NULL,
    "withdrawn" DECIMAL(1000,0) NOT NULL,
    "available" DECIMAL(1000,0) NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "payout" (
    "id" BYTEA NOT NULL,
    "protocol" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "holder" BYTEA NOT NULL,
    "recipient" BYTEA NOT NULL,
    "token" BYTEA NOT NULL,
    "amount" DECIMAL(1000,0) NOT NULL,
    "timestamp" DECIMAL(1000,0) NOT NULL,
    "block_number" DECIMAL(1000,0) NOT NULL,
    "transaction_hash" BYTEA NOT NULL,
    "block_from" INTEGER NOT NULL
);

-- CreateTable
CREATE TABLE "controller" (
    "id" BYTEA NOT NULL,
    "provider" BYTEA NOT NULL,
    "token" BYTEA NOT NULL,
    "created_at" DECIMAL(1000,0) NOT NULL,
    "block_from" INTEGER NOT NULL
);

-- CreateTable
CREATE TABLE "service_instance" (
    "id" BYTEA NOT NULL,
    "service" BYTEA NOT NULL,
    "user" BYTEA NOT NULL,
    "provider" BYTEA NOT NULL,
    "token" BYTEA NOT NULL,
    "day_price" DECIMAL(1000,0) NOT NULL,
    "deposit" DECIMAL(1000,0) NOT NULL,
    "retracted" DECIMAL(1000,0) NOT NULL,
    "start_time" DECIMAL(1000,0) NOT NULL,
    "end_time" DECIMAL(1000,0) NOT NULL,
    "runs_out_at" DECIMAL(1000,0),
    "funder" BYTEA,
    "movement_count" INTEGER NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "deposit" (
    "id" BYTEA NOT NULL,
    "instance" BYTEA NOT NULL,
    "payer" BYTEA NOT NULL,
    "amount" DECIMAL(1000,0) NOT NULL,
    "timestamp" DECIMAL(1000,0) NOT NULL,
    "block_number" DECIMAL(1000,0) NOT NULL,
    "transaction_hash" BYTEA NOT NULL,
    "block_from" INTEGER NOT NULL
);

-- CreateTable
CREATE TABLE "withdrawal" (
    "id" BYTEA NOT NULL,
    "instance" BYTEA NOT NULL,
    "party" TEXT NOT NULL,
    "recipient" BYTEA NOT NULL,
    "amount" DECIMAL(1000,0) NOT NULL,
    "timestamp" DECIMAL(1000,0) NOT NULL,
    "block_number" DECIMAL(1000,0) NOT NULL,
    "transaction_hash" BYTEA NOT NULL,
    "block_from" INTEGER NOT NULL
);

-- CreateTable
CREATE TABLE "funding_plan" (
    "id" BYTEA NOT NULL,
    "instance" BYTEA NOT NULL,
    "daily_amount" DECIMAL(1000,0) NOT NULL,
    "last_deposit_time" DECIMAL(1000,0) NOT NULL,
    "active" BOOLEAN NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "intent" (
    "id" BYTEA NOT NULL,
    "provider" BYTEA NOT NULL,
    "currency" TEXT NOT NULL,
    "available_amount" DECIMAL(1000,0) NOT NULL,
    "min_fee_bps" DECIMAL(1000,0) NOT NULL,
    "max_fee_bps" DECIMAL(1000,0) NOT NULL,
    "commitment_window" DECIMAL(1000,0) NOT NULL,
    "registered_at" DECIMAL(1000,0) NOT NULL,
    "expires_at" DECIMAL(1000,0) NOT NULL,
    "active" BOOLEAN NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "proposal" (
    "id" BYTEA NOT NULL,
    "order" BYTEA NOT NULL,
    "provider" BYTEA NOT NULL,
    "amount" DECIMAL(1000,0) NOT NULL,
    "fee_bps" DECIMAL(1000,0) NOT NULL,
    "status" TEXT NOT NULL,
    "created_at" DECIMAL(1000,0) NOT NULL,
    "deadline" DECIMAL(1000,0) NOT NULL,
    "accepted_at" DECIMAL(1000,0),
    "outcome" TEXT,
    "outcome_at" DECIMAL(1000,0),
    "rejection_reason" TEXT,
    "previous_id" BYTEA,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "integrator" (
    "id" BYTEA NOT NULL,
    "name" TEXT NOT NULL,
    "fee_bps" DECIMAL(1000,0) NOT NULL,
    "registered_at" DECIMAL(1000,0) NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "settlement_setting" (
    "id" BYTEA NOT NULL,
    "treasury" BYTEA,
    "aggregator" BYTEA,
    "integrator" BYTEA,
    "integrator_fee_bps" DECIMAL(1000,0),
    "protocol_fee_bps" DECIMAL(1000,0),
    "order_expiry_window" DECIMAL(1000,0),
    "proposal_timeout" DECIMAL(1000,0),
    "intent_expiry" DECIMAL(1000,0),
    "alpha_limit" DECIMAL(1000,0),
    "beta_limit" DECIMAL(1000,0),
    "delta_limit" DECIMAL(1000,0),
    "omega_limit" DECIMAL(1000,0),
    "titan_limit" DECIMAL(1000,0),
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "supported_token" (
    "id" BYTEA NOT NULL,
    "token" BYTEA NOT NULL,
    "supported" BOOLEAN NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "gateway_service" (
    "id" BYTEA NOT NULL,
    "provider" BYTEA NOT NULL,
    "kind" TEXT NOT NULL,
    "name" TEXT,
    "registered" BOOLEAN NOT NULL,
    "subscription_count" INTEGER NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "listing" (
    "id" BYTEA NOT NULL,
    "service" BYTEA NOT NULL,
    "gateway_service" BYTEA NOT NULL,
    "min_amount" DECIMAL(1000,0) NOT NULL,
    "max_amount" DECIMAL(1000,0) NOT NULL,
    "min_duration" DECIMAL(1000,0) NOT NULL,
    "max_duration" DECIMAL(1000,0) NOT NULL,
    "interest_rate" DECIMAL(1000,0) NOT NULL,
    "collateral_token" BYTEA NOT NULL,
    "pay_back_option" INTEGER NOT NULL,
    "enabled" BOOLEAN NOT NULL,
    "liquidity" DECIMAL(1000,0) NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "position" (
    "id" BYTEA NOT NULL,
    "kind" TEXT NOT NULL,
    "user" BYTEA NOT NULL,
    "service" BYTEA NOT NULL,
    "token" BYTEA NOT NULL,
    "principal" DECIMAL(1000,0) NOT NULL,
    "interest" DECIMAL(1000,0) NOT NULL,
    "interest_rate" DECIMAL(1000,0) NOT NULL,
    "accrued_at" DECIMAL(1000,0) NOT NULL,
    "collateral" DECIMAL(1000,0) NOT NULL,
    "due_at" DECIMAL(1000,0),
    "opened_at" DECIMAL(1000,0) NOT NULL,
    "closed_at" DECIMAL(1000,0),
    "movement_count" INTEGER NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "position_movement" (
    "id" BYTEA NOT NULL,
    "position" BYTEA NOT NULL,
    "provider" BYTEA NOT NULL,
    "kind" TEXT NOT NULL,
    "token" BYTEA NOT NULL,
    "amount" DECIMAL(1000,0) NOT NULL,
    "interest" DECIMAL(1000,0) NOT NULL,
    "timestamp" DECIMAL(1000,0) NOT NULL,
    "block_number" DECIMAL(1000,0) NOT NULL,
    "transaction_hash" BYTEA NOT NULL,
    "block_from" INTEGER NOT NULL
);

-- CreateTable
CREATE TABLE "smart_wallet" (
    "id" BYTEA NOT NULL,
    "owner" BYTEA,
    "salt" DECIMAL(1000,0) NOT NULL,
    "created_at" DECIMAL(1000,0) NOT NULL,
    "block_from" INTEGER NOT NULL
);

-- CreateTable
CREATE TABLE "fee_debt" (
    "id" BYTEA NOT NULL,
    "debtor" BYTEA NOT NULL,
    "beneficiary" BYTEA NOT NULL,
    "charged" DECIMAL(1000,0) NOT NULL,
    "amount" DECIMAL(1000,0) NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "fee_payment" (
    "id" BYTEA NOT NULL,
    "debtor" BYTEA NOT NULL,
    "beneficiary" BYTEA NOT NULL,
    "amount" DECIMAL(1000,0) NOT NULL,
    "timestamp" DECIMAL(1000,0) NOT NULL,
    "block_number" DECIMAL(1000,0) NOT NULL,
    "transaction_hash" BYTEA NOT NULL,
    "block_from" INTEGER NOT NULL
);

-- CreateTable
CREATE TABLE "fee_policy" (
    "id" BYTEA NOT NULL,
    "product" TEXT NOT NULL,
    "user" BYTEA,
    "fee_usd" DECIMAL(1000,0),
    "enabled" BOOLEAN NOT NULL,
    "updated_at" DECIMAL(1000,0) NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "comptroller_call" (
    "id" BYTEA NOT NULL,
    "target" BYTEA NOT NULL,
    "call_data" BYTEA NOT NULL,
    "result" BYTEA NOT NULL,
    "timestamp" DECIMAL(1000,0) NOT NULL,
    "block_number" DECIMAL(1000,0) NOT NULL,
    "transaction_hash" BYTEA NOT NULL,
    "block_from" INTEGER NOT NULL
);

-- CreateTable
CREATE TABLE "market_contract" (
    "id" BYTEA NOT NULL,
    "protocol" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "owner" BYTEA,
    "implementation" BYTEA,
    "paused" BOOLEAN NOT NULL,
    "shut_down" BOOLEAN NOT NULL,
    "token" BYTEA,
    "fee_bps" DECIMAL(1000,0),
    "fee_recipient" BYTEA,
    "settings" BYTEA,
    "emits_companions" BOOLEAN,
    "oracle" BYTEA,
    "attestor" BYTEA,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "sequence" (
    "id" BYTEA NOT NULL,
    "count" INTEGER NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "role_assignment" (
    "id" BYTEA NOT NULL,
    "contract" BYTEA NOT NULL,
    "role" BYTEA NOT NULL,
    "name" TEXT,
    "account" BYTEA NOT NULL,
    "active" BOOLEAN NOT NULL,
    "updated_at" DECIMAL(1000,0) NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "system_flag" (
    "id" BYTEA NOT NULL,
    "name" TEXT,
    "enabled" BOOLEAN NOT NULL,
    "updated_at" DECIMAL(1000,0) NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "blacklist_entry" (
    "id" BYTEA NOT NULL,
    "blacklisted" BOOLEAN NOT NULL,
    "operator" BYTEA NOT NULL,
    "updated_at" DECIMAL(1000,0) NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "upgrade" (
    "id" BYTEA NOT NULL,
    "implementation" BYTEA NOT NULL,
    "status" TEXT NOT NULL,
    "scheduled_by" BYTEA NOT NULL,
    "scheduled_at" DECIMAL(1000,0) NOT NULL,
    "ready_at" DECIMAL(1000,0) NOT NULL,
    "closed_at" DECIMAL(1000,0),
    "automated" BOOLEAN NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "role_change" (
    "id" BYTEA NOT NULL,
    "contract" BYTEA NOT NULL,
    "role" BYTEA NOT NULL,
    "account" BYTEA NOT NULL,
    "grant" BOOLEAN NOT NULL,
    "status" TEXT NOT NULL,
    "ready_at" DECIMAL(1000,0) NOT NULL,
    "closed_at" DECIMAL(1000,0),
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateIndex
CREATE INDEX "_block_timestamp" ON "_block"("timestamp", "number");

-- CreateIndex
CREATE INDEX "_block_hash" ON "_block"("hash");

-- CreateIndex
CREATE INDEX "token_added" ON "token"("block_from");

-- CreateIndex
CREATE UNIQUE INDEX "token_id" ON "token"("id");

-- CreateIndex
CREATE INDEX "account_added" ON "account"("block_from");

-- CreateIndex
CREATE UNIQUE INDEX "account_id" ON "account"("id");

-- CreateIndex
CREATE INDEX "provider_current" ON "provider"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "provider_added" ON "provider"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "provider_closed" ON "provider"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "provider_version" ON "provider"("id", "block_from");

-- CreateIndex
CREATE INDEX "service_current" ON "service"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "service_added" ON "service"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "service_closed" ON "service"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE INDEX "service_by_provider" ON "service"("provider") WHERE (block_to IS NULL);

-- CreateIndex
CREATE UNIQUE INDEX "service_version" ON "service"("id", "block_from");

-- CreateIndex
CREATE INDEX "service_subscription_current" ON "service_subscription"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "service_subscription_added" ON "service_subscription"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "service_subscription_closed" ON "service_subscription"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE INDEX "service_subscription_by_user" ON "service_subscription"("user") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "service_subscription_by_service" ON "service_subscription"("service") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "service_subscription_by_instance" ON "service_subscription"("instance") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "service_subscription_by_position" ON "service_subscription"("position") WHERE (block_to IS NULL);

-- CreateIndex
CREATE UNIQUE INDEX "service_subscription_version" ON "service_subscription"("id", "block_from");

-- CreateIndex
CREATE INDEX "order_current" ON "order"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "order_added" ON "order"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "order_closed" ON "order"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE INDEX "order_by_user" ON "order"("user") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "order_by_provider" ON "order"("provider") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "order_by_service" ON "order"("service") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "order_by_createdat" ON "order"("created_at", "id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE UNIQUE INDEX "order_version" ON "order"("id", "block_from");

-- CreateIndex
CREATE INDEX "fee_added" ON "fee"("block_from");

-- CreateIndex
CREATE INDEX "fee_by_order" ON "fee"("order");

-- CreateIndex
CREATE INDEX "fee_by_timestamp" ON "fee"("timestamp", "id");

-- CreateIndex
CREATE INDEX "fee_by_beneficiary" ON "fee"("beneficiary", "timestamp");

-- CreateIndex
CREATE INDEX "fee_by_token" ON "fee"("token", "timestamp");

-- CreateIndex
CREATE UNIQUE INDEX "fee_id" ON "fee"("id");

-- CreateIndex
CREATE INDEX "held_balance_current" ON "held_balance"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "held_balance_added" ON "held_balance"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "held_balance_closed" ON "held_balance"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "held_balance_version" ON "held_balance"("id", "block_from");

-- CreateIndex
CREATE INDEX "payout_added" ON "payout"("block_from");

-- CreateIndex
CREATE UNIQUE INDEX "payout_id" ON "payout"("id");

-- CreateIndex
CREATE INDEX "controller_added" ON "controller"("block_from");

-- CreateIndex
CREATE UNIQUE INDEX "controller_id" ON "controller"("id");

-- CreateIndex
CREATE INDEX "service_instance_current" ON "service_instance"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "service_instance_added" ON "service_instance"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "service_instance_closed" ON "service_instance"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE INDEX "service_instance_by_user" ON "service_instance"("user") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "service_instance_by_provider" ON "service_instance"("provider") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "service_instance_by_service" ON "service_instance"("service") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "service_instance_by_runsoutat" ON "service_instance"("runs_out_at", "id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE UNIQUE INDEX "service_instance_version" ON "service_instance"("id", "block_from");

-- CreateIndex
CREATE INDEX "deposit_added" ON "deposit"("block_from");

-- CreateIndex
CREATE INDEX "deposit_by_instance" ON "deposit"("instance");

-- CreateIndex
CREATE UNIQUE INDEX "deposit_id" ON "deposit"("id");

-- CreateIndex
CREATE INDEX "withdrawal_added" ON "withdrawal"("block_from");

-- CreateIndex
CREATE INDEX "withdrawal_by_instance" ON "withdrawal"("instance");

-- CreateIndex
CREATE UNIQUE INDEX "withdrawal_id" ON "withdrawal"("id");

-- CreateIndex
CREATE INDEX "funding_plan_current" ON "funding_plan"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "funding_plan_added" ON "funding_plan"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "funding_plan_closed" ON "funding_plan"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE INDEX "funding_plan_by_instance" ON "funding_plan"("instance") WHERE (block_to IS NULL);

-- CreateIndex
CREATE UNIQUE INDEX "funding_plan_version" ON "funding_plan"("id", "block_from");

-- CreateIndex
CREATE INDEX "intent_current" ON "intent"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "intent_added" ON "intent"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "intent_closed" ON "intent"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE INDEX "intent_by_provider" ON "intent"("provider") WHERE (block_to IS NULL);

-- CreateIndex
CREATE UNIQUE INDEX "intent_version" ON "intent"("id", "block_from");

-- CreateIndex
CREATE INDEX "proposal_current" ON "proposal"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "proposal_added" ON "proposal"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "proposal_closed" ON "proposal"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE INDEX "proposal_by_provider" ON "proposal"("provider") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "proposal_by_order" ON "proposal"("order") WHERE (block_to IS NULL);

-- CreateIndex
CREATE UNIQUE INDEX "proposal_version" ON "proposal"("id", "block_from");

-- CreateIndex
CREATE INDEX "integrator_current" ON "integrator"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "integrator_added" ON "integrator"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "integrator_closed" ON "integrator"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "integrator_version" ON "integrator"("id", "block_from");

-- CreateIndex
CREATE INDEX "settlement_setting_current" ON "settlement_setting"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "settlement_setting_added" ON "settlement_setting"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "settlement_setting_closed" ON "settlement_setting"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "settlement_setting_version" ON "settlement_setting"("id", "block_from");

-- CreateIndex
CREATE INDEX "supported_token_current" ON "supported_token"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "supported_token_added" ON "supported_token"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "supported_token_closed" ON "supported_token"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "supported_token_version" ON "supported_token"("id", "block_from");

-- CreateIndex
CREATE INDEX "gateway_service_current" ON "gateway_service"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "gateway_service_added" ON "gateway_service"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "gateway_service_closed" ON "gateway_service"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "gateway_service_version" ON "gateway_service"("id", "block_from");

-- CreateIndex
CREATE INDEX "listing_current" ON "listing"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "listing_added" ON "listing"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "listing_closed" ON "listing"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE INDEX "listing_by_service" ON "listing"("service") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "listing_by_gatewayservice" ON "listing"("gateway_service") WHERE (block_to IS NULL);

-- CreateIndex
CREATE UNIQUE INDEX "listing_version" ON "listing"("id", "block_from");

-- CreateIndex
CREATE INDEX "position_current" ON "position"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "position_added" ON "position"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "position_closed" ON "position"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE INDEX "position_by_user" ON "position"("user") WHERE (block_to IS NULL);

-- CreateIndex
CREATE UNIQUE INDEX "position_version" ON "position"("id", "block_from");

-- CreateIndex
CREATE INDEX "position_movement_added" ON "position_movement"("block_from");

-- CreateIndex
CREATE INDEX "position_movement_by_position" ON "position_movement"("position");

-- CreateIndex
CREATE INDEX "position_movement_by_provider" ON "position_movement"("provider");

-- CreateIndex
CREATE UNIQUE INDEX "position_movement_id" ON "position_movement"("id");

-- CreateIndex
CREATE INDEX "smart_wallet_added" ON "smart_wallet"("block_from");

-- CreateIndex
CREATE UNIQUE INDEX "smart_wallet_id" ON "smart_wallet"("id");

-- CreateIndex
CREATE INDEX "fee_debt_current" ON "fee_debt"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "fee_debt_added" ON "fee_debt"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "fee_debt_closed" ON "fee_debt"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "fee_debt_version" ON "fee_debt"("id", "block_from");

-- CreateIndex
CREATE INDEX "fee_payment_added" ON "fee_payment"("block_from");

-- CreateIndex
CREATE UNIQUE INDEX "fee_payment_id" ON "fee_payment"("id");

-- CreateIndex
CREATE INDEX "fee_policy_current" ON "fee_policy"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "fee_policy_added" ON "fee_policy"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "fee_policy_closed" ON "fee_policy"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "fee_policy_version" ON "fee_policy"("id", "block_from");

-- CreateIndex
CREATE INDEX "comptroller_call_added" ON "comptroller_call"("block_from");

-- CreateIndex
CREATE UNIQUE INDEX "comptroller_call_id" ON "comptroller_call"("id");

-- CreateIndex
CREATE INDEX "market_contract_current" ON "market_contract"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "market_contract_added" ON "market_contract"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "market_contract_closed" ON "market_contract"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "market_contract_version" ON "market_contract"("id", "block_from");

-- CreateIndex
CREATE INDEX "sequence_current" ON "sequence"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "sequence_added" ON "sequence"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "sequence_closed" ON "sequence"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "sequence_version" ON "sequence"("id", "block_from");

-- CreateIndex
CREATE INDEX "role_assignment_current" ON "role_assignment"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "role_assignment_added" ON "role_assignment"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "role_assignment_closed" ON "role_assignment"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE INDEX "role_assignment_by_contract" ON "role_assignment"("contract") WHERE (block_to IS NULL);

-- CreateIndex
CREATE UNIQUE INDEX "role_assignment_version" ON "role_assignment"("id", "block_from");

-- CreateIndex
CREATE INDEX "system_flag_current" ON "system_flag"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "system_flag_added" ON "system_flag"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "system_flag_closed" ON "system_flag"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "system_flag_version" ON "system_flag"("id", "block_from");

-- CreateIndex
CREATE INDEX "blacklist_entry_current" ON "blacklist_entry"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "blacklist_entry_added" ON "blacklist_entry"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "blacklist_entry_closed" ON "blacklist_entry"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "blacklist_entry_version" ON "blacklist_entry"("id", "block_from");

-- CreateIndex
CREATE INDEX "upgrade_current" ON "upgrade"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "upgrade_added" ON "upgrade"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "upgrade_closed" ON "upgrade"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "upgrade_version" ON "upgrade"("id", "block_from");

-- CreateIndex
CREATE INDEX "role_change_current" ON "role_change"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "role_change_added" ON "role_change"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "role_change_closed" ON "role_change"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "role_change_version" ON "role_change"("id", "block_from");
