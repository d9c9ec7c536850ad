-- AlterTable
ALTER TABLE "_data_source" ADD COLUMN     "context" TEXT;
