-- DropIndex
DROP INDEX "token_added";

-- DropIndex
DROP INDEX "token_id";

-- AlterTable
ALTER TABLE "token" ADD COLUMN     "block_to" INTEGER,
ADD COLUMN     "read_at" DECIMAL(1000,0);

-- AlterTable
ALTER TABLE "service_subscription" ADD COLUMN     "self_reported" BOOLEAN NOT NULL DEFAULT false;

-- AlterTable
ALTER TABLE "order" ADD COLUMN     "halt_clock" BYTEA,
ADD COLUMN     "halted_before" DECIMAL(1000,0),
ADD COLUMN     "integrator_fee_rate" DECIMAL(1000,0),
ADD COLUMN     "pay_by" DECIMAL(1000,0);

-- AlterTable
ALTER TABLE "intent" ADD COLUMN     "max_fee_rate" DECIMAL(1000,0) NOT NULL DEFAULT 0,
ADD COLUMN     "min_fee_rate" DECIMAL(1000,0) NOT NULL DEFAULT 0;

-- AlterTable
ALTER TABLE "proposal" ADD COLUMN     "fee_rate" DECIMAL(1000,0) NOT NULL DEFAULT 0;

-- AlterTable
ALTER TABLE "integrator" ADD COLUMN     "fee_rate" DECIMAL(1000,0) NOT NULL DEFAULT 0;

-- AlterTable
ALTER TABLE "settlement_setting" ADD COLUMN     "fee_denominator" DECIMAL(1000,0),
ADD COLUMN     "integrator_fee_rate" DECIMAL(1000,0),
ADD COLUMN     "protocol_fee_rate" DECIMAL(1000,0);

-- AlterTable
ALTER TABLE "gateway_service" ADD COLUMN     "accepted" BOOLEAN NOT NULL DEFAULT false,
ADD COLUMN     "banned" BOOLEAN NOT NULL DEFAULT false,
ADD COLUMN     "emits_companions" BOOLEAN NOT NULL DEFAULT false,
ADD COLUMN     "listing_count" INTEGER NOT NULL DEFAULT 0,
ADD COLUMN     "unsigned_count" INTEGER NOT NULL DEFAULT 0;

-- AlterTable
ALTER TABLE "position" ADD COLUMN     "interest_known" BOOLEAN NOT NULL DEFAULT true,
ADD COLUMN     "principal_known" BOOLEAN NOT NULL DEFAULT true,
ADD COLUMN     "self_reported" BOOLEAN NOT NULL DEFAULT false;

-- AlterTable
ALTER TABLE "position_movement" ADD COLUMN     "amount_known" BOOLEAN NOT NULL DEFAULT true,
ADD COLUMN     "interest_known" BOOLEAN NOT NULL DEFAULT true,
ADD COLUMN     "self_reported" BOOLEAN NOT NULL DEFAULT false;

-- CreateTable
CREATE TABLE "halt_clock" (
    "id" BYTEA NOT NULL,
    "halted_seconds" DECIMAL(1000,0) NOT NULL,
    "halted_since" DECIMAL(1000,0),
    "by_gateway" BOOLEAN NOT NULL,
    "by_access_manager" BOOLEAN NOT NULL,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateTable
CREATE TABLE "memo" (
    "id" BYTEA NOT NULL,
    "items" TEXT,
    "block_from" INTEGER NOT NULL,
    "block_to" INTEGER
);

-- CreateIndex
CREATE INDEX "halt_clock_current" ON "halt_clock"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "halt_clock_added" ON "halt_clock"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "halt_clock_closed" ON "halt_clock"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "halt_clock_version" ON "halt_clock"("id", "block_from");

-- CreateIndex
CREATE INDEX "memo_current" ON "memo"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "memo_added" ON "memo"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "memo_closed" ON "memo"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "memo_version" ON "memo"("id", "block_from");

-- CreateIndex
CREATE INDEX "token_current" ON "token"("id") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "token_added" ON "token"("block_from") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "token_closed" ON "token"("block_to") WHERE (block_to IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "token_version" ON "token"("id", "block_from");

-- The new columns of stored rows, which are served until the index is rebuilt. Rates were taken as basis points.
UPDATE "order" SET "integrator_fee_rate" = "integrator_fee_bps" * 1e14 WHERE "integrator_fee_bps" IS NOT NULL;
UPDATE "intent" SET "min_fee_rate" = "min_fee_bps" * 1e14, "max_fee_rate" = "max_fee_bps" * 1e14;
UPDATE "proposal" SET "fee_rate" = "fee_bps" * 1e14;
UPDATE "integrator" SET "fee_rate" = "fee_bps" * 1e14;
UPDATE "settlement_setting" SET "fee_denominator" = 10000,
  "integrator_fee_rate" = "integrator_fee_bps" * 1e14, "protocol_fee_rate" = "protocol_fee_bps" * 1e14;
UPDATE "gateway_service" g SET "accepted" = true, "listing_count" = least(l."count", 256), "emits_companions" = l."count" > 0
  FROM (SELECT s."id", count(DISTINCT l."id") AS "count"
    FROM "gateway_service" s LEFT JOIN "listing" l ON l."gateway_service" = s."id" GROUP BY s."id") l
  WHERE l."id" = g."id";
CREATE TABLE "unvouched" AS SELECT g."id" FROM "gateway_service" g JOIN "provider" p ON p."id" = g."provider"
  WHERE g."block_to" IS NULL AND p."block_to" IS NULL AND NOT p."validated";
UPDATE "service_subscription" SET "self_reported" = true
  WHERE "protocol" = 'GATEWAY' AND substring("id" FOR 20) IN (SELECT "id" FROM "unvouched");
UPDATE "position" SET "self_reported" = true WHERE substring("id" FOR 20) IN (SELECT "id" FROM "unvouched");
UPDATE "position_movement" SET "self_reported" = true WHERE substring("id" FOR 20) IN (SELECT "id" FROM "unvouched");
DROP TABLE "unvouched";

ALTER TABLE "service_subscription" ALTER COLUMN "self_reported" DROP DEFAULT;
ALTER TABLE "intent" ALTER COLUMN "max_fee_rate" DROP DEFAULT;
ALTER TABLE "intent" ALTER COLUMN "min_fee_rate" DROP DEFAULT;
ALTER TABLE "proposal" ALTER COLUMN "fee_rate" DROP DEFAULT;
ALTER TABLE "integrator" ALTER COLUMN "fee_rate" DROP DEFAULT;
ALTER TABLE "gateway_service" ALTER COLUMN "accepted" DROP DEFAULT;
ALTER TABLE "gateway_service" ALTER COLUMN "banned" DROP DEFAULT;
ALTER TABLE "gateway_service" ALTER COLUMN "emits_companions" DROP DEFAULT;
ALTER TABLE "gateway_service" ALTER COLUMN "listing_count" DROP DEFAULT;
ALTER TABLE "gateway_service" ALTER COLUMN "unsigned_count" DROP DEFAULT;
ALTER TABLE "position" ALTER COLUMN "interest_known" DROP DEFAULT;
ALTER TABLE "position" ALTER COLUMN "principal_known" DROP DEFAULT;
ALTER TABLE "position" ALTER COLUMN "self_reported" DROP DEFAULT;
ALTER TABLE "position_movement" ALTER COLUMN "amount_known" DROP DEFAULT;
ALTER TABLE "position_movement" ALTER COLUMN "interest_known" DROP DEFAULT;
ALTER TABLE "position_movement" ALTER COLUMN "self_reported" DROP DEFAULT;
