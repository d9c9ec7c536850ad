-- AlterTable
ALTER TABLE "_sync_state" ADD COLUMN     "pulse_at" TIMESTAMPTZ(3),
ADD COLUMN     "stuck_block" INTEGER,
ADD COLUMN     "stuck_reason" TEXT,
ADD COLUMN     "stuck_since" TIMESTAMPTZ(3);
