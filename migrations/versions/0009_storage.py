"""An insurer's quota, deleting series and runs, and a table for trying whether writes work."""

from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.execute("""
        ALTER TABLE insurers ADD COLUMN quota_bytes bigint;

        CREATE UNLOGGED TABLE write_probe (filler text);

        -- A row still never changes, and goes only in a transaction that says it means to delete.
        DROP TRIGGER append_only ON series;
        CREATE TRIGGER append_only BEFORE UPDATE OR TRUNCATE ON series
            EXECUTE FUNCTION refuse_change();
        CREATE TRIGGER deleted_on_purpose BEFORE DELETE ON series
            WHEN (current_setting('tavangar.deleting', true) IS DISTINCT FROM 'on')
            EXECUTE FUNCTION refuse_change();

        DROP TRIGGER frozen_once_finished ON runs;
        CREATE TRIGGER frozen_once_finished BEFORE UPDATE ON runs FOR EACH ROW
            WHEN (OLD.finished_at IS NOT NULL) EXECUTE FUNCTION refuse_change();
        CREATE TRIGGER deleted_on_purpose BEFORE DELETE ON runs
            WHEN (current_setting('tavangar.deleting', true) IS DISTINCT FROM 'on')
            EXECUTE FUNCTION refuse_change();
        CREATE INDEX runs_by_original ON runs (replay_of) WHERE replay_of IS NOT NULL;
    """)
