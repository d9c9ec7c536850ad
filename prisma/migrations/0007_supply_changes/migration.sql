-- CreateTable
CREATE TABLE "supply_change" (
    "id" BYTEA NOT NULL,
    "token" BYTEA NOT NULL,
    "kind" TEXT NOT NULL,
    "account" BYTEA NOT NULL,
    "amount" DECIMAL(1000,0) NOT NULL,
    "timestamp" DECIMAL(1000,0) NOT NULL,
    "block_number" DECIMAL(1000,0) NOT NULL,
    "transaction_hash" BYTEA NOT NULL,
    "block_from" INTEGER NOT NULL
);

-- CreateIndex
CREATE INDEX "supply_change_added" ON "supply_change"("block_from");

-- CreateIndex
CREATE UNIQUE INDEX "supply_change_id" ON "supply_change"("id");
