-- AlterTable
ALTER TABLE "service_subscription" ADD COLUMN     "signer" BYTEA;

-- AlterTable
ALTER TABLE "order" ADD COLUMN     "paid_by_other" BOOLEAN NOT NULL DEFAULT false;

-- AlterTable
ALTER TABLE "service_instance" ADD COLUMN     "signer" BYTEA;

-- AlterTable
ALTER TABLE "funding_plan" ADD COLUMN     "self_reported" BOOLEAN NOT NULL DEFAULT true;

-- AlterTable
ALTER TABLE "listing" ADD COLUMN     "self_reported" BOOLEAN NOT NULL DEFAULT true;

-- The new columns of stored rows, which are served until the index is rebuilt. No offer was recorded, so all count as signed.
UPDATE "service_subscription" SET "signer" = "user";
UPDATE "service_instance" SET "signer" = "user";
UPDATE "order" SET "paid_by_other" = true WHERE "payer" <> "user";
UPDATE "funding_plan" f SET "self_reported" = false WHERE EXISTS (
  SELECT FROM "deposit" d WHERE d."instance" = f."instance" AND d."payer" = f."id" AND d."amount" = f."daily_amount"
    AND (f."block_to" IS NULL OR d."block_from" < f."block_to"));
-- Rows keep no order within a block, so a listing takes the standing that its service had as that block ended.
UPDATE "listing" l SET "self_reported" = false FROM "gateway_service" g JOIN "provider" p ON p."id" = g."provider"
  WHERE g."id" = l."gateway_service" AND g."accepted" AND NOT g."banned" AND p."validated"
    AND int4range(g."block_from", g."block_to") @> l."block_from" AND int4range(p."block_from", p."block_to") @> l."block_from";

ALTER TABLE "order" ALTER COLUMN "paid_by_other" DROP DEFAULT;
ALTER TABLE "funding_plan" ALTER COLUMN "self_reported" DROP DEFAULT;
ALTER TABLE "listing" ALTER COLUMN "self_reported" DROP DEFAULT;

-- CreateIndex
CREATE INDEX "service_subscription_by_signer" ON "service_subscription"("signer") WHERE (block_to IS NULL);

-- CreateIndex
CREATE INDEX "service_instance_by_signer" ON "service_instance"("signer") WHERE (block_to IS NULL);
