"""Withdrawals, parallel filings, a supervisor's adjustments, and a secret for each rulebook."""

from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE withdrawals (
            type text,
            subject text,
            reason text NOT NULL,
            withdrawn_at timestamptz NOT NULL,
            withdrawn_by text NOT NULL,
            key_id uuid,
            PRIMARY KEY (type, subject)
        );
        CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON withdrawals
            EXECUTE FUNCTION refuse_change();

        ALTER TABLE filings
            ADD COLUMN parallel_rulebook text NOT NULL DEFAULT '',
            ADD COLUMN corrects uuid REFERENCES filings;
        DROP INDEX filings_by_insurer;
        CREATE UNIQUE INDEX filings_by_insurer
            ON filings (insurer, reporting_date, period, parallel_rulebook, version);

        ALTER TABLE decisions
            ADD COLUMN adjustments json NOT NULL DEFAULT '[]',
            ADD COLUMN adjusted_run uuid REFERENCES runs,
            ADD COLUMN figures json;

        ALTER TABLE rulebooks ADD COLUMN salt uuid NOT NULL DEFAULT gen_random_uuid();
    """)
