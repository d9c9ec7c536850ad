-- AlterTable
ALTER TABLE "service" ADD COLUMN     "description" TEXT;

-- CreateIndex
CREATE INDEX "payout_by_holder" ON "payout"("holder");

-- CreateIndex
CREATE INDEX "fee_policy_by_user" ON "fee_policy"("user") WHERE (block_to IS NULL);
